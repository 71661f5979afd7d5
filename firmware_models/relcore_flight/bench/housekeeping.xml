<?xml version="1.0" encoding="UTF-8"?>
<SpaceSystem xmlns="http://www.omg.org/spec/XTCE/20180204" name="FlightComputer">
  <TelemetryMetaData>
    <ParameterTypeSet>
      <IntegerParameterType name="u1" signed="false"><IntegerDataEncoding sizeInBits="1" encoding="unsigned"/></IntegerParameterType>
      <IntegerParameterType name="u2" signed="false"><IntegerDataEncoding sizeInBits="2" encoding="unsigned"/></IntegerParameterType>
      <IntegerParameterType name="u3" signed="false"><IntegerDataEncoding sizeInBits="3" encoding="unsigned"/></IntegerParameterType>
      <IntegerParameterType name="u11" signed="false"><IntegerDataEncoding sizeInBits="11" encoding="unsigned"/></IntegerParameterType>
      <IntegerParameterType name="u14" signed="false"><IntegerDataEncoding sizeInBits="14" encoding="unsigned"/></IntegerParameterType>
      <IntegerParameterType name="u16" signed="false"><IntegerDataEncoding sizeInBits="16" encoding="unsigned"/></IntegerParameterType>
      <EnumeratedParameterType name="State">
        <IntegerDataEncoding sizeInBits="8" encoding="unsigned"/>
        <EnumerationList>
          <Enumeration value="0" label="SAFE"/>
          <Enumeration value="1" label="NOMINAL"/>
        </EnumerationList>
      </EnumeratedParameterType>
      <EnumeratedParameterType name="String">
        <IntegerDataEncoding sizeInBits="8" encoding="unsigned"/>
        <EnumerationList>
          <Enumeration value="0" label="NONE"/>
          <Enumeration value="1" label="A"/>
          <Enumeration value="2" label="B"/>
        </EnumerationList>
      </EnumeratedParameterType>
      <FloatParameterType name="Volts">
        <UnitSet><Unit>V</Unit></UnitSet>
        <IntegerDataEncoding sizeInBits="16" encoding="unsigned">
          <DefaultCalibrator><PolynomialCalibrator><Term coefficient="0.001" exponent="1"/></PolynomialCalibrator></DefaultCalibrator>
        </IntegerDataEncoding>
      </FloatParameterType>
      <FloatParameterType name="Rate">
        <UnitSet><Unit>deg/s</Unit></UnitSet>
        <IntegerDataEncoding sizeInBits="16" encoding="twosComplement">
          <DefaultCalibrator><PolynomialCalibrator><Term coefficient="0.01" exponent="1"/></PolynomialCalibrator></DefaultCalibrator>
        </IntegerDataEncoding>
      </FloatParameterType>
    </ParameterTypeSet>
    <ParameterSet>
      <Parameter name="VERSION" parameterTypeRef="u3"/>
      <Parameter name="TYPE" parameterTypeRef="u1"/>
      <Parameter name="SEC_HDR_FLG" parameterTypeRef="u1"/>
      <Parameter name="PKT_APID" parameterTypeRef="u11"/>
      <Parameter name="SEQ_FLGS" parameterTypeRef="u2"/>
      <Parameter name="SRC_SEQ_CTR" parameterTypeRef="u14"/>
      <Parameter name="PKT_LEN" parameterTypeRef="u16"/>
      <Parameter name="state" parameterTypeRef="State"/>
      <Parameter name="active" parameterTypeRef="String"/>
      <Parameter name="volts" parameterTypeRef="Volts"/>
      <Parameter name="stored" parameterTypeRef="u16"/>
      <Parameter name="rate" parameterTypeRef="Rate"/>
    </ParameterSet>
    <ContainerSet>
      <SequenceContainer name="CCSDSPacket" abstract="true">
        <EntryList>
          <ParameterRefEntry parameterRef="VERSION"/>
          <ParameterRefEntry parameterRef="TYPE"/>
          <ParameterRefEntry parameterRef="SEC_HDR_FLG"/>
          <ParameterRefEntry parameterRef="PKT_APID"/>
          <ParameterRefEntry parameterRef="SEQ_FLGS"/>
          <ParameterRefEntry parameterRef="SRC_SEQ_CTR"/>
          <ParameterRefEntry parameterRef="PKT_LEN"/>
        </EntryList>
      </SequenceContainer>
      <SequenceContainer name="Housekeeping">
        <EntryList>
          <ParameterRefEntry parameterRef="state"/>
          <ParameterRefEntry parameterRef="active"/>
          <ParameterRefEntry parameterRef="volts"/>
          <ParameterRefEntry parameterRef="stored"/>
          <ParameterRefEntry parameterRef="rate"/>
        </EntryList>
        <BaseContainer containerRef="CCSDSPacket">
          <RestrictionCriteria><Comparison parameterRef="PKT_APID" value="100"/></RestrictionCriteria>
        </BaseContainer>
      </SequenceContainer>
    </ContainerSet>
  </TelemetryMetaData>
</SpaceSystem>
