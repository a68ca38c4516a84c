<locationRequest xmlns="urn:ietf:params:xml:ns:geopriv:held" responseTime="8000">
 <locationType exact="true">geodetic civic</locationType>
 <device xmlns="urn:ietf:params:xml:ns:geopriv:held:id"><uri>sip:+1-212-555-0150@esrp.example;user=phone</uri></device>
</locationRequest>
