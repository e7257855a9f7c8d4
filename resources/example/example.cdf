<?xml version="1.0" encoding="UTF-8"?>
<combinedDecisions xmlns="http://gaslib.zib.de/CombinedDecisions">
  <decisionGroup id="booster_station">
    <sourceComment>The booster may only run while the twin line to the power plant is open.</sourceComment>
    <decision id="booster_running">
      <valve id="twin_valve" value="1"/>
      <compressorStation id="booster" value="1" mode="active"/>
    </decision>
    <decision id="booster_bypassed">
      <compressorStation id="booster" value="1" mode="bypass" flowDirection="0"/>
    </decision>
  </decisionGroup>
  <decisionGroup id="cavern">
    <decision id="cavern_withdrawing">
      <valve id="cavern_valve" value="1" flowDirection="0"/>
    </decision>
    <decision id="cavern_shut">
      <valve id="cavern_valve" value="0"/>
    </decision>
  </decisionGroup>
</combinedDecisions>
