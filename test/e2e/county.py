"""An invented county that passes every audit: a grid of streets with sites, zones, an MSAG and ALI records.
Places are in metres east and north of its south-west corner. Fields have the names of version 3."""
import shutil

from osgeo import gdal, ogr, osr

import nena_files
from terrain_files import crs_of

BLOCK_M = 200
PLANE = "+proj=tmerc +lat_0=40 +lon_0=-75 +datum=WGS84"
SERVICES = ("Psap", "Police", "Fire", "Ems")
VERSION_2 = {"A1": "State", "A2": "County", "A3": "Inc_Muni", "A1_L": "State_L", "A1_R": "State_R",
             "Site": "LandmkName", "A2_L": "County_L", "A2_R": "County_R", "A3_L": "IncMuni_L", "A3_R": "IncMuni_R"}
PLACE = {"Country": "US", "A1": "PA", "A2": "Sample County", "A3": "Anytown", "MSAGComm": "ANYTOWN"}


def line(*points):
    return "LINESTRING({})".format(",".join(f"{x} {y}" for x, y in points))


def ring(west, south, east, north):
    return f"({west} {south},{east} {south},{east} {north},{west} {north},{west} {south})"


def box(*edges):
    return f"POLYGON({ring(*edges)})"


class County:
    """Streets run east and avenues north, with odd numbers on the left. Two ESNs meet on the middle avenue."""

    def __init__(self, blocks=6, sites_per_side=2):
        self.layers, self.msag, self.ali = {}, {}, []
        self.middle = blocks // 2 * BLOCK_M
        self.low, self.high = -100, blocks * BLOCK_M + 100
        for across in range(blocks + 1):
            for along in range(blocks):
                self.add_block("Street", across, along, sites_per_side)
                self.add_block("Avenue", across, along, sites_per_side)
        whole = box(self.low, self.low, self.high, self.high)
        self.add("ProvisioningPolygon", "boundary", whole)
        self.add("A3Polygon", "town", whole)
        for esn, west, east in (("101", self.low, self.middle), ("102", self.middle, self.high)):
            shape = box(west, self.low, east, self.high)
            self.add("ESZ", f"esz-{esn}", shape, ESN=esn)
            for service in SERVICES:
                self.add_service(service, f"{service.lower()}-{esn}", shape)

    def add(self, layer, name, shape, **fields):
        row = dict(shape=shape, NGUID=name, DiscrpAgID="county.example", DateUpdate="2026/01/31 00:00:00+00", **fields)
        self.layers.setdefault(layer, {})[name] = row
        return row

    def __getitem__(self, name):
        return next(layer[name] for layer in self.layers.values() if name in layer)

    def esn_at(self, x):
        return "101" if x < self.middle else "102"

    def add_service(self, service, name, shape):
        return self.add(f"{service}Polygon", name, shape, Agency_ID=f"{name}.example", DsplayName=name,
                        ServiceURI=f"sip:{name}@county.example", AVcard_URI="https://county.example/card",
                        ServiceURN=f"urn:emergency:service:responder.{service.lower()}")

    def add_road(self, name, points, street="Spur", kind="Lane", first=0, esns=None, **fields):
        sides = {f"{key}_{side}": value for key, value in PLACE.items() for side in "LR"}
        esns = esns or [self.esn_at(points[0][0])] * 2
        ranges = dict(FromAddr_L=first + 1, ToAddr_L=first + 99, FromAddr_R=first, ToAddr_R=first + 98, Parity_L="O",
                      Parity_R="E")
        if not first:
            ranges = {key: "Z" if key.startswith("Parity") else 0 for key in ranges}
        return self.add("RoadCenterLine", name, line(*points), St_Name=street, St_PosTyp=kind, ESN_L=esns[0],
                        ESN_R=esns[1], **sides, **ranges, **fields)

    def add_site(self, name, x, y, number, street, kind="Street", **fields):
        return self.add("SiteStructureAddressPoint", name, f"POINT({x} {y})", Add_Number=number, St_Name=street,
                        St_PosTyp=kind, ESN=self.esn_at(x), **PLACE, **fields)

    def add_block(self, kind, across, along, sites_per_side):
        def at(share, leftward=0):
            forward, middle = (along + share) * BLOCK_M, across * BLOCK_M
            return (forward, middle + leftward) if kind == "Street" else (middle - leftward, forward)

        street, first, name = f"Elm{across}", 100 * (along + 1), f"{kind.lower()}-{across}-{along}"
        suffix = {"Street": "ST", "Avenue": "AVE"}[kind]
        esns = [self.esn_at(at(0.5, leftward)[0]) for leftward in (20, -20)]
        self.add_road(name, [at(0), at(1)], street, kind, first, esns)
        for odd, esn in zip((1, 0), esns):
            key = (street.upper(), suffix, "EO"[odd], esn)
            self.msag[key] = (self.msag.get(key, [first + odd])[0], first + 98 + odd)
            for i in range(sites_per_side):
                number = first + 10 * (i + 1) + odd
                self.add_site(f"{name}-{number}", *at((i + 1) / (sites_per_side + 1), 20 if odd else -20), number,
                              street, kind)
                self.add_record(HNO=str(number), STN=street.upper(), STS=suffix, ESN=f"00{esn}")

    def add_record(self, **fields):
        area, last = divmod(len(self.ali), 100)
        # Past the 555-01xx numbers of every area code, an exchange that starts with 0 is no real one either.
        exchange = 555 if area < 800 else area // 800
        self.ali.append(nena_files.record(f"{200 + area % 800}{exchange:03}01{last:02}", **fields))

    def write_layers(self, path, crs="EPSG:4326", template=None, renamed=None, only=None):
        renamed = renamed or {}
        if template:
            (shutil.copytree if template.is_dir() else shutil.copyfile)(template, path)
            dataset = gdal.OpenEx(str(path), gdal.OF_UPDATE | gdal.OF_VECTOR)
        else:
            driver = "GPKG" if path.suffix == ".gpkg" else "ESRI Shapefile"
            dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        for name in only or self.layers:
            rows = [{renamed.get(key, key): value for key, value in row.items()} for row in self.layers[name].values()]
            write_rows(dataset.GetLayerByName(name) or create_layer(dataset, name, rows, crs), rows)
        return path

    def write_tables(self, folder):
        """Returns the flags for the MSAG and the ALI records."""
        rows = [f"{street},{suffix},{low},{high},{parity},ANYTOWN,{esn}\n"
                for (street, suffix, parity, esn), (low, high) in self.msag.items()]
        (folder / "msag.csv").write_text("Street,Suffix,Low,High,Odd/Even,Community,ESN\n" + "".join(rows))
        (folder / "ali.txt").write_text(nena_files.version_3_1(self.ali))
        return "--msag", folder / "msag.csv", "--ali", folder / "ali.txt"


def create_layer(dataset, name, rows, crs):
    kind = {"POINT": ogr.wkbPoint, "LINES": ogr.wkbMultiLineString, "POLYG": ogr.wkbMultiPolygon}[rows[0]["shape"][:5]]
    layer = dataset.CreateLayer(name, crs_of(crs), kind)
    for key, value in {key: value for row in rows for key, value in row.items() if value is not None}.items():
        if key != "shape":
            kind = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}[type(value)]
            layer.CreateField(ogr.FieldDefn(key, kind))
    return layer


def write_rows(layer, rows):
    crs = layer.GetSpatialRef().Clone()
    crs.DemoteTo2D()
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    transformation = osr.CoordinateTransformation(crs_of(PLANE), crs)
    columns = {field.name: (i, field.IsNullable()) for i, field in enumerate(layer.schema)}
    required = {name: PLACE[name] for name, (_, nullable) in columns.items() if not nullable and name in PLACE}
    layer.StartTransaction()
    for row in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        for key, value in (required | row).items():
            if key in columns and value is not None:
                feature.SetField(columns[key][0], value)
        if row["shape"]:
            shape = ogr.CreateGeometryFromWkt(row["shape"])
            shape.Segmentize(100 if shape.GetDimension() == 2 else 1e9)
            shape.Transform(transformation)
            feature.SetGeometry(ogr.ForceTo(shape, layer.GetGeomType()))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
