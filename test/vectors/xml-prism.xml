<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gml="http://www.opengis.net/gml" entity="pres:7@lis.example">
 <device xmlns="urn:ietf:params:xml:ns:pidf:data-model" id="phone"><geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10">
  <location-info><Prism xmlns="http://www.opengis.net/pidflo/1.0" srsName="urn:ogc:def:crs:EPSG::4979">
   <base><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>
    40.4999 -73.5001 -12  40.4999 -73.4999 -12  40.5001 -73.4999 -12  40.5001 -73.5001 -12  40.4999 -73.5001 -12
   </gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></base>
   <height uom="urn:ogc:def:uom:EPSG::9001">14</height>
  </Prism></location-info><usage-rules/><method>Wiremap</method>
 </geopriv></device>
</presence>
