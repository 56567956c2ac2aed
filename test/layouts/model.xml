<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="hall">
  <point name="Süd" positionX="0" positionY="0" positionZ="0" vehicleOrientationAngle="NaN"/>
  <point name="B" positionX="4500" positionY="0" positionZ="0"/>
  <point name="C" positionX="4500" positionY="3000" positionZ="0"/>
  <point name="D" positionX="0" positionY="3000" positionZ="0"/>
  <path name="p1" sourcePoint="Süd" destinationPoint="B" length="4400" maxVelocity="500" maxReverseVelocity="250" locked="false"/>
  <path name="p2" sourcePoint="C" destinationPoint="B" length="3000" maxVelocity="0" maxReverseVelocity="1000" locked="true"/>
  <path name="p3" sourcePoint="C" destinationPoint="D" length="4500" maxVelocity="1000"/>
  <location name="Press" type="machine"><link point="D"/></location>
  <block name="corner" type="SINGLE_VEHICLE_ONLY"><member name="p2"/><member name="p3"/></block>
</model>
