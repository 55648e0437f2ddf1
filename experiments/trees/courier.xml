<?xml version="1.0" encoding="UTF-8"?>
<!-- A courier changes its battery when that is below a reserve. One that runs flat on a round is towed home. -->
<root BTCPP_format="4">
  <BehaviorTree ID="Courier">
    <Sequence>
      <Sleep name="Change the battery" msec="20000" _skipIf="charge &gt;= reserve" _onSuccess="charge = 100"/>
      <Parallel name="Make a round" success_count="1" _while="charge &gt; 0"
                _onSuccess="delivered += 1" _onHalted="stranded += 1">
        <Sequence>
          <Motion name="Drive out" route="50,40" speed="{speed}" cycle="true"/>
          <Motion name="Drive home" route="10,10" speed="{speed}" cycle="true"/>
        </Sequence>
        <KeepRunningUntilFailure>
          <IfThenElse name="Drain the battery">
            <Chance name="Rough road?" probability="{rough}"/>
            <Script name="Drain it fast" code="charge -= 8 * self.period"/>
            <Script name="Drain it slowly" code="charge -= self.period"/>
          </IfThenElse>
        </KeepRunningUntilFailure>
      </Parallel>
      <Motion name="Be towed home" route="10,10" speed="0.25" cycle="true" _skipIf="self.x == 10 &amp;&amp; self.y == 10"/>
    </Sequence>
  </BehaviorTree>
</root>
