<?xml version="1.0"?>
<!-- The four configurations of the large-block encoding paper, under its limits.
     Needs benchmarks/tasks to link to a folder that holds paper/; see docs/comparing.md. -->
<benchmark tool="toolinfo.cpa" timelimit="1800 s" memlimit="1800 MB" cpuCores="1">
  <rundefinition name="sbe-cartesian"><option name="--config">sbe-cartesian</option></rundefinition>
  <rundefinition name="sbe-boolean"><option name="--config">sbe-boolean</option></rundefinition>
  <rundefinition name="lbe-cartesian"><option name="--config">lbe-cartesian</option></rundefinition>
  <rundefinition name="lbe-boolean"><option name="--config">lbe-boolean</option></rundefinition>

  <propertyfile>tasks/paper/properties/unreach-label.prp</propertyfile>
  <tasks name="Paper"><includesfile>tasks/paper/Paper.set</includesfile></tasks>
  <tasks name="Simplified"><includesfile>tasks/paper/Simplified.set</includesfile></tasks>

  <columns>
    <column title="evidence">evidence</column>
    <column title="ART">art_size</column>
    <column title="refinements">refinements</column>
    <column title="predicates">predicates_total</column>
  </columns>
</benchmark>
