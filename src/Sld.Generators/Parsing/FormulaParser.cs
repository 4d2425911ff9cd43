using System.Globalization;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace Sld.Generators;

/// <summary>Reduces the body of a formula to one expression.</summary>
internal sealed class FormulaParser
{
    /// <summary>Second derivatives grow with the square of the formula, and nobody wants the compiler to hang.</summary>
    private const int MostOperations = 2000;

    private readonly Dictionary<ISymbol, Expr> locals = new(SymbolEqualityComparer.Default);

    /// <exception cref="RefusalException">The body holds something that cannot be differentiated.</exception>
    public static Expr Parse(IBlockOperation body) => new FormulaParser().Statements([body], body);

    private static RefusalException Unsupported(IOperation operation) =>
        new(ProfileDiagnostics.Construct, operation.Syntax.GetLocation(), operation.Syntax.ToString().Split('\n')[0].Trim());

    private static Expr Limited(Expr expression, IOperation source) => expression.Size <= MostOperations
        ? expression
        : throw new RefusalException(ProfileDiagnostics.Length, source.Syntax.GetLocation(), MostOperations.ToString(CultureInfo.InvariantCulture));

    /// <summary>The value that is returned by running the statements in order.</summary>
    private Expr Statements(IOperation[] statements, IOperation body)
    {
        IOperation[] rest = [.. statements.Skip(1)];
        switch (statements.FirstOrDefault())
        {
            case IReturnOperation { ReturnedValue: { } value }:
                return Value(value);
            case IBlockOperation block:
                return Statements([.. block.Operations, .. rest], body);
            case IConditionalOperation branch:
                Expr then = Statements([branch.WhenTrue, .. rest], body);
                return Limited(Choose(branch.Condition, then, Statements(branch.WhenFalse is null ? rest : [branch.WhenFalse, .. rest], body)), branch);
            case IVariableDeclarationGroupOperation group:
                foreach (IVariableDeclaratorOperation local in group.Declarations.SelectMany(static declaration => declaration.Declarators))
                {
                    locals[local.Symbol] = Value(local.Initializer?.Value ?? throw Unsupported(local));
                }

                return Statements(rest, body);
            case var other:
                throw Unsupported(other ?? body);
        }
    }

    private Expr Value(IOperation operation) => Limited(
        operation switch
        {
            { ConstantValue: { HasValue: true, Value: double or float or int or long } constant } => Convert.ToDouble(constant.Value, CultureInfo.InvariantCulture),
            IConditionalOperation { WhenFalse: { } otherwise } branch => Choose(branch.Condition, Value(branch.WhenTrue), Value(otherwise)),
            { Type.SpecialType: not SpecialType.System_Double } => throw Unsupported(operation),
            IParameterReferenceOperation reference => Expr.Variable(reference.Parameter.Ordinal),
            ILocalReferenceOperation reference when locals.TryGetValue(reference.Local, out Expr? known) => known,
            IConversionOperation { OperatorMethod: null } conversion => Value(conversion.Operand),
            IUnaryOperation { OperatorKind: UnaryOperatorKind.Plus } unary => Value(unary.Operand),
            IUnaryOperation { OperatorKind: UnaryOperatorKind.Minus } unary => -Value(unary.Operand),
            IBinaryOperation binary => Arithmetic(binary),
            IInvocationOperation call => Call(call),
            _ => throw Unsupported(operation),
        },
        operation);

    private Expr Arithmetic(IBinaryOperation binary) => binary.OperatorKind switch
    {
        BinaryOperatorKind.Add => Value(binary.LeftOperand) + Value(binary.RightOperand),
        BinaryOperatorKind.Subtract => Value(binary.LeftOperand) - Value(binary.RightOperand),
        BinaryOperatorKind.Multiply => Value(binary.LeftOperand) * Value(binary.RightOperand),
        BinaryOperatorKind.Divide => Value(binary.LeftOperand) / Value(binary.RightOperand),
        _ => throw Unsupported(binary),
    };

    private Expr Choose(IOperation condition, Expr then, Expr otherwise) => condition switch
    {
        IBinaryOperation { OperatorKind: BinaryOperatorKind.LessThan } test => Algebra.IfLess(Value(test.LeftOperand), Value(test.RightOperand), then, otherwise),
        IBinaryOperation { OperatorKind: BinaryOperatorKind.GreaterThan } test => Algebra.IfLess(Value(test.RightOperand), Value(test.LeftOperand), then, otherwise),
        IBinaryOperation { OperatorKind: BinaryOperatorKind.LessThanOrEqual } test => Algebra.IfLess(Value(test.RightOperand), Value(test.LeftOperand), otherwise, then),
        IBinaryOperation { OperatorKind: BinaryOperatorKind.GreaterThanOrEqual } test => Algebra.IfLess(Value(test.LeftOperand), Value(test.RightOperand), otherwise, then),
        _ => throw Unsupported(condition),
    };

    private Expr Call(IInvocationOperation call)
    {
        IMethodSymbol method = call.TargetMethod;
        Expr? result = method.ContainingType.ToDisplayString() is "System.Math" or "double"
            ? KnownFunctions.Call(method.Name, [.. call.Arguments.OrderBy(static argument => argument.Parameter?.Ordinal).Select(argument => Value(argument.Value))])
            : null;
        return result ?? throw new RefusalException(ProfileDiagnostics.Function, call.Syntax.GetLocation(), method.ToDisplayString());
    }
}
