// Prints, as JSON, the locations that npm's pidf-lo finds in each tuple of the document on standard input.
const { readFileSync } = require("node:fs");
const { PidfLo, XMLCompat, getNodeImpl } = require("pidf-lo");

XMLCompat.initialize(getNodeImpl());
/** @type {import("pidf-lo").PidfLo} */
const presence = PidfLo.fromXML(readFileSync(0, "utf8"));
console.log(JSON.stringify(Object.fromEntries(presence.locationTypes.map((tuple) => [tuple.id, tuple.locations]))));
