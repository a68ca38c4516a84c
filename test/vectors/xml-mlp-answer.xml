<?xml version="1.0"?>
<!DOCTYPE svc_result SYSTEM "MLP_SVC_RESULT_350.DTD" [<!ENTITY % extension SYSTEM "vendor.dtd"> %extension;]>
<svc_result ver="3.5.0"><eme_lia ver="3.5.0">
 <eme_pos><msid type="MSISDN">12125550124</msid><poserr><result resid="5">ABSENT SUBSCRIBER</result>
  <time>20261221120000</time></poserr><esrk>2125550151</esrk></eme_pos>
 <eme_pos pos_method="A-GPS"><msid type="MSISDN">12125550123</msid><pd><time utc_off="-0500">20261221070000</time>
  <shape><EllipticalArea><coord><X>40 30 00.0N</X><Y>73 30 00.0W</Y></coord><angle>20</angle>
   <semiMajor>15</semiMajor><semiMinor>8</semiMinor><distanceUnit>meter</distanceUnit></EllipticalArea></shape>
  <alt>-9</alt><alt_unc>3</alt_unc><lev_conf>90</lev_conf><floor_number>10</floor_number></pd>
  <esrk>2125550150</esrk></eme_pos>
</eme_lia></svc_result>
