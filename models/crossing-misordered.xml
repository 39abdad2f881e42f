<?xml version="1.0" encoding="utf-8"?>
<!-- crossing.xml with a mistake: its last two rungs have changed places. -->
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
  <fileHeader companyName="ams" productName="crossing" productVersion="1" creationDateTime="2026-12-20T00:00:00"/>
  <contentHeader name="crossing">
    <coordinateInfo>
      <fbd><scaling x="10" y="10"/></fbd>
      <ld><scaling x="10" y="10"/></ld>
      <sfc><scaling x="10" y="10"/></sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="Crossing" pouType="program">
        <interface>
          <localVars>
            <variable name="Approach" address="%IX0.0"><type><BOOL/></type></variable>
            <variable name="Island" address="%IX0.1"><type><BOOL/></type></variable>
            <variable name="Amber" address="%QX0.0"><type><BOOL/></type></variable>
            <variable name="Red" address="%QX0.1"><type><BOOL/></type></variable>
            <variable name="Barrier" address="%QX0.2"><type><BOOL/></type></variable>
          </localVars>
          <localVars>
            <variable name="Road_Open"><type><BOOL/></type><initialValue><simpleValue value="TRUE"/></initialValue></variable>
            <variable name="Clear"><type><derived name="TON"/></type></variable>
            <variable name="Warning"><type><derived name="TON"/></type></variable>
            <variable name="Lowering"><type><derived name="TON"/></type></variable>
          </localVars>
        </interface>
        <body>
          <LD>
            <!-- The road opens once both sections have been clear for 2 s. -->
            <leftPowerRail localId="1" width="10" height="40">
              <position x="20" y="40"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="2" negated="true" width="30" height="20">
              <position x="90" y="50"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="1"><position x="90" y="60"/><position x="30" y="60"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Approach</variable>
            </contact>
            <contact localId="3" negated="true" width="30" height="20">
              <position x="190" y="50"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="2"><position x="190" y="60"/><position x="120" y="60"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Island</variable>
            </contact>
            <inVariable localId="4" width="60" height="20">
              <position x="260" y="80"/>
              <connectionPointOut><relPosition x="60" y="10"/></connectionPointOut>
              <expression>T#2s</expression>
            </inVariable>
            <block localId="5" typeName="TON" instanceName="Clear" width="80" height="80">
              <position x="350" y="30"/>
              <inputVariables>
              <variable formalParameter="IN"><connectionPointIn><relPosition x="0" y="30"/>
                <connection refLocalId="3"><position x="350" y="60"/><position x="220" y="60"/></connection>
              </connectionPointIn></variable>
              <variable formalParameter="PT"><connectionPointIn><relPosition x="0" y="60"/>
                <connection refLocalId="4"><position x="350" y="90"/><position x="320" y="90"/></connection>
              </connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
              <variable formalParameter="Q"><connectionPointOut><relPosition x="80" y="30"/></connectionPointOut></variable>
              <variable formalParameter="ET"><connectionPointOut><relPosition x="80" y="60"/></connectionPointOut></variable>
              </outputVariables>
            </block>
            <coil localId="6" storage="set" width="30" height="20">
              <position x="520" y="50"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="5" formalParameter="Q"><position x="520" y="60"/><position x="430" y="60"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Road_Open</variable>
            </coil>
            <rightPowerRail localId="7" width="10" height="40">
              <position x="600" y="40"/>
              <connectionPointIn><relPosition x="0" y="20"/>
                <connection refLocalId="6"><position x="600" y="60"/><position x="550" y="60"/></connection>
              </connectionPointIn>
            </rightPowerRail>
            <!-- A train closes it. -->
            <leftPowerRail localId="8" width="10" height="40">
              <position x="20" y="150"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="9" width="30" height="20">
              <position x="90" y="160"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="8"><position x="90" y="170"/><position x="30" y="170"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Approach</variable>
            </contact>
            <leftPowerRail localId="10" width="10" height="40">
              <position x="20" y="200"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="11" width="30" height="20">
              <position x="90" y="210"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="10"><position x="90" y="220"/><position x="30" y="220"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Island</variable>
            </contact>
            <coil localId="12" storage="reset" width="30" height="20">
              <position x="520" y="160"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="9"><position x="520" y="170"/><position x="120" y="170"/></connection>
                <connection refLocalId="11"><position x="520" y="170"/><position x="500" y="170"/><position x="500" y="220"/><position x="120" y="220"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Road_Open</variable>
            </coil>
            <rightPowerRail localId="13" width="10" height="40">
              <position x="600" y="150"/>
              <connectionPointIn><relPosition x="0" y="20"/>
                <connection refLocalId="12"><position x="600" y="170"/><position x="550" y="170"/></connection>
              </connectionPointIn>
            </rightPowerRail>
            <!-- Red follows after 3 s. -->
            <leftPowerRail localId="14" width="10" height="40">
              <position x="20" y="260"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="15" negated="true" width="30" height="20">
              <position x="90" y="270"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="14"><position x="90" y="280"/><position x="30" y="280"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Road_Open</variable>
            </contact>
            <inVariable localId="16" width="60" height="20">
              <position x="260" y="300"/>
              <connectionPointOut><relPosition x="60" y="10"/></connectionPointOut>
              <expression>T#3s</expression>
            </inVariable>
            <block localId="17" typeName="TON" instanceName="Warning" width="80" height="80">
              <position x="350" y="250"/>
              <inputVariables>
              <variable formalParameter="IN"><connectionPointIn><relPosition x="0" y="30"/>
                <connection refLocalId="15"><position x="350" y="280"/><position x="120" y="280"/></connection>
              </connectionPointIn></variable>
              <variable formalParameter="PT"><connectionPointIn><relPosition x="0" y="60"/>
                <connection refLocalId="16"><position x="350" y="310"/><position x="320" y="310"/></connection>
              </connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
              <variable formalParameter="Q"><connectionPointOut><relPosition x="80" y="30"/></connectionPointOut></variable>
              <variable formalParameter="ET"><connectionPointOut><relPosition x="80" y="60"/></connectionPointOut></variable>
              </outputVariables>
            </block>
            <coil localId="18" width="30" height="20">
              <position x="520" y="270"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="17" formalParameter="Q"><position x="520" y="280"/><position x="430" y="280"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Red</variable>
            </coil>
            <rightPowerRail localId="19" width="10" height="40">
              <position x="600" y="260"/>
              <connectionPointIn><relPosition x="0" y="20"/>
                <connection refLocalId="18"><position x="600" y="280"/><position x="550" y="280"/></connection>
              </connectionPointIn>
            </rightPowerRail>
            <!-- The barrier falls 5 s later. -->
            <leftPowerRail localId="20" width="10" height="40">
              <position x="20" y="370"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="21" width="30" height="20">
              <position x="90" y="380"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="20"><position x="90" y="390"/><position x="30" y="390"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Red</variable>
            </contact>
            <inVariable localId="22" width="60" height="20">
              <position x="260" y="410"/>
              <connectionPointOut><relPosition x="60" y="10"/></connectionPointOut>
              <expression>T#5s</expression>
            </inVariable>
            <block localId="23" typeName="TON" instanceName="Lowering" width="80" height="80">
              <position x="350" y="360"/>
              <inputVariables>
              <variable formalParameter="IN"><connectionPointIn><relPosition x="0" y="30"/>
                <connection refLocalId="21"><position x="350" y="390"/><position x="120" y="390"/></connection>
              </connectionPointIn></variable>
              <variable formalParameter="PT"><connectionPointIn><relPosition x="0" y="60"/>
                <connection refLocalId="22"><position x="350" y="420"/><position x="320" y="420"/></connection>
              </connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
              <variable formalParameter="Q"><connectionPointOut><relPosition x="80" y="30"/></connectionPointOut></variable>
              <variable formalParameter="ET"><connectionPointOut><relPosition x="80" y="60"/></connectionPointOut></variable>
              </outputVariables>
            </block>
            <coil localId="24" width="30" height="20">
              <position x="520" y="380"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="23" formalParameter="Q"><position x="520" y="390"/><position x="430" y="390"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Barrier</variable>
            </coil>
            <rightPowerRail localId="25" width="10" height="40">
              <position x="600" y="370"/>
              <connectionPointIn><relPosition x="0" y="20"/>
                <connection refLocalId="24"><position x="600" y="390"/><position x="550" y="390"/></connection>
              </connectionPointIn>
            </rightPowerRail>
            <!-- Amber goes off when red comes on, or the road opens. -->
            <leftPowerRail localId="26" width="10" height="40">
              <position x="20" y="480"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="27" width="30" height="20">
              <position x="90" y="490"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="26"><position x="90" y="500"/><position x="30" y="500"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Red</variable>
            </contact>
            <leftPowerRail localId="28" width="10" height="40">
              <position x="20" y="530"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="29" width="30" height="20">
              <position x="90" y="540"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="28"><position x="90" y="550"/><position x="30" y="550"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Road_Open</variable>
            </contact>
            <coil localId="30" storage="reset" width="30" height="20">
              <position x="520" y="490"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="27"><position x="520" y="500"/><position x="120" y="500"/></connection>
                <connection refLocalId="29"><position x="520" y="500"/><position x="500" y="500"/><position x="500" y="550"/><position x="120" y="550"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Amber</variable>
            </coil>
            <rightPowerRail localId="31" width="10" height="40">
              <position x="600" y="480"/>
              <connectionPointIn><relPosition x="0" y="20"/>
                <connection refLocalId="30"><position x="600" y="500"/><position x="550" y="500"/></connection>
              </connectionPointIn>
            </rightPowerRail>
            <!-- Amber comes on when the road closes. -->
            <leftPowerRail localId="32" width="10" height="40">
              <position x="20" y="590"/>
              <connectionPointOut formalParameter=""><relPosition x="10" y="20"/></connectionPointOut>
            </leftPowerRail>
            <contact localId="33" negated="true" width="30" height="20">
              <position x="90" y="600"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="32"><position x="90" y="610"/><position x="30" y="610"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Road_Open</variable>
            </contact>
            <coil localId="34" storage="set" width="30" height="20">
              <position x="520" y="600"/>
              <connectionPointIn><relPosition x="0" y="10"/>
                <connection refLocalId="33"><position x="520" y="610"/><position x="120" y="610"/></connection>
              </connectionPointIn>
              <connectionPointOut><relPosition x="30" y="10"/></connectionPointOut>
              <variable>Amber</variable>
            </coil>
            <rightPowerRail localId="35" width="10" height="40">
              <position x="600" y="590"/>
              <connectionPointIn><relPosition x="0" y="20"/>
                <connection refLocalId="34"><position x="600" y="610"/><position x="550" y="610"/></connection>
              </connectionPointIn>
            </rightPowerRail>
          </LD>
        </body>
      </pou>
    </pous>
  </types>
  <instances>
    <configurations>
      <configuration name="Hut">
        <resource name="Controller">
          <task name="Cycle" priority="0" interval="T#20ms"><pouInstance name="Main" typeName="Crossing"/></task>
        </resource>
      </configuration>
    </configurations>
  </instances>
</project>
