<?xml version="1.0"?>
<!-- The default portfolio on SV-COMP tasks.
     Needs benchmarks/tasks to link to a folder that holds svcomp/; see docs/comparing.md. -->
<benchmark tool="toolinfo.cpa" timelimit="40 s" walltimelimit="20 s" memlimit="8 GB" cpuCores="2">
  <rundefinition name="default"><option name="--config">default</option></rundefinition>

  <tasks name="ReachSafety">
    <includesfile>tasks/svcomp/ReachSafety-*.set</includesfile>
    <propertyfile>tasks/svcomp/properties/unreach-call.prp</propertyfile>
  </tasks>
  <tasks name="NoOverflows">
    <includesfile>tasks/svcomp/NoOverflows*.set</includesfile>
    <propertyfile>tasks/svcomp/properties/no-overflow.prp</propertyfile>
  </tasks>
  <tasks name="MemSafety">
    <includesfile>tasks/svcomp/MemSafety-*.set</includesfile>
    <propertyfile>tasks/svcomp/properties/valid-memsafety.prp</propertyfile>
  </tasks>
  <tasks name="MemCleanup">
    <includesfile>tasks/svcomp/MemCleanup.set</includesfile>
    <propertyfile>tasks/svcomp/properties/valid-memcleanup.prp</propertyfile>
  </tasks>

  <columns>
    <column title="evidence">evidence</column>
    <column title="ART">art_size</column>
    <column title="refinements">refinements</column>
    <column title="predicates">predicates_total</column>
  </columns>
</benchmark>
