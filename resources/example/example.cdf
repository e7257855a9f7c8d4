<?xml version="1.0" encoding="UTF-8"?>
<combinedDecisions xmlns="http://gaslib.zib.de/CombinedDecisions">
  <decisionGroup id="south_station">
    <sourceComment>The south compressor may only run while the link is open.</sourceComment>
    <decision id="south_running">
      <valve id="link_valve" value="1"/>
      <compressorStation id="south_compressor" value="1" mode="active"/>
    </decision>
    <decision id="south_bypassed">
      <compressorStation id="south_compressor" value="1" mode="bypass" flowDirection="0"/>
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
