# The carrier of scripts/demo. The callers stand in the town of scripts/make-town.py.
listen: 127.0.0.1:0

keys:
  2125550150:
    position: {lat: 40.5, lon: -73.5, unc: 12, alt: -9, z-unc: 2}
    callback: 2125550123
    description: <HNO>1</HNO><STN>HARBOR</STN><STS>PLZ</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550151:
    position: {lat: 40.5, lon: -73.5, unc: 12, alt: -48, z-unc: 1}
    callback: 2125550124
    description: <HNO>1</HNO><STN>HARBOR</STN><STS>PLZ</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550152:
    position: {lat: 40.503, lon: -73.496, unc: 6, alt: 29, z-unc: 1}
    callback: 2125550125
    description: <HNO>1</HNO><STN>SUMMIT</STN><STS>RD</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550153:
    position: {lat: 40.498, lon: -73.497, unc: 10, alt: -44, z-unc: 3}
    callback: 2125550126
    description: <MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550154: {silence: true}
