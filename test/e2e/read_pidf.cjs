// Prints, as JSON, the locations that npm's pidf-lo finds in each tuple of the document on standard input.
// It passes over an Ellipsoid, whose "centre" is therefore handed to its reader of points.
const { readFileSync } = require("node:fs");
const { PidfLo, Point, XMLCompat, getNodeImpl } = require("pidf-lo");

XMLCompat.initialize(getNodeImpl());
const text = readFileSync(0, "utf8");
/** @type {import("pidf-lo").PidfLo} */
const presence = PidfLo.fromXML(text);
const [ellipsoid] = XMLCompat.getElementsByLocalName(XMLCompat.getDocumentFromString(text), "Ellipsoid");
const tuples = Object.fromEntries(presence.locationTypes.map((tuple) => [tuple.id, tuple.locations]));
console.log(JSON.stringify({ ...tuples, centre: ellipsoid && Point.fromXML(ellipsoid, "") }));
