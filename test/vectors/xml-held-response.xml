<?xml version="1.0" encoding="UTF-8"?>
<locationResponse xmlns="urn:ietf:params:xml:ns:geopriv:held">
 <locationUriSet expires="2026-12-21T12:30:00Z"><locationURI>https://lis.example/calls/7</locationURI></locationUriSet>
 <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:p="urn:ietf:params:xml:ns:pidf:geopriv10"
           xmlns:g="http://www.opengis.net/gml" xmlns:s="http://www.opengis.net/pidflo/1.0" entity="pres:7@lis.example">
  <tuple id="fix"><status><p:geopriv>
   <p:location-info>
    <s:Ellipsoid srsName="urn:ogc:def:crs:EPSG::4979"><g:pos>40.5 -73.5 -9</g:pos>
     <s:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">15</s:semiMajorAxis>
     <s:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">8</s:semiMinorAxis>
     <s:verticalAxis uom="urn:ogc:def:uom:EPSG::9001">3</s:verticalAxis>
     <s:orientation uom="urn:ogc:def:uom:EPSG::9102">20</s:orientation></s:Ellipsoid>
    <confidence xmlns="urn:ietf:params:xml:ns:geopriv:conf" pdf="normal">90</confidence>
   </p:location-info><p:usage-rules/><p:method>DBH</p:method>
  </p:geopriv></status><timestamp>2026-12-21T07:00:00.5-05:00</timestamp></tuple>
  <tuple id="address"><status><p:geopriv>
   <p:location-info><civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">
    <country>US</country><A1>New York</A1><A3>Anytown</A3><RD>Peña</RD><STS>St</STS><HNO>100</HNO>
    <LOC>B &amp; B UBP 001013</LOC><FLR>4</FLR><UNIT>4C</UNIT><ROOM>2</ROOM><PLC>MTM</PLC>
   </civicAddress></p:location-info><p:usage-rules/><p:method>DBH2-DL2</p:method>
  </p:geopriv></status></tuple>
 </presence>
</locationResponse>
