<?xml version="1.0" encoding="utf-8"?>
<!--
  These two abstract members look new, and a new abstract member would break a derived class. In the release they were
  abstract already, but hidden from other assemblies, so no program could have had such a class.
-->
<Suppressions>
  <Suppression>
    <DiagnosticId>CP0005</DiagnosticId>
    <Target>M:Sld.Kernels.KernelStructure.BuildCore(Sld.Kernels.Kernel,Sld.Kernels.PointSet,Sld.Kernels.ComputeOptions)</Target>
    <Left>lib/net10.0/Sld.Kernels.dll</Left>
    <Right>lib/net10.0/Sld.Kernels.dll</Right>
    <IsBaselineSuppression>true</IsBaselineSuppression>
  </Suppression>
  <Suppression>
    <DiagnosticId>CP0005</DiagnosticId>
    <Target>M:Sld.Estimators.LogDetMethod.CreateWorkspaceCore(Sld.Kernels.ILinearOperator,Sld.Kernels.ComputeOptions)</Target>
    <Left>lib/net10.0/Sld.Estimators.dll</Left>
    <Right>lib/net10.0/Sld.Estimators.dll</Right>
    <IsBaselineSuppression>true</IsBaselineSuppression>
  </Suppression>
</Suppressions>
