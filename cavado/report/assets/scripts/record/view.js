// What the store holds of the basin's history, whatever was planned.

import { pageTitle } from "../lib/blocks.js";
import { report } from "../lib/data.js";
import { storageCard } from "../overview/storage.js";
import { coverageCard } from "./coverage.js";
import { spellCards } from "./spells.js";

export function recordView() {
  const basin = report.basins.find(({ stations }) => stations.length) ?? report.basins[0];
  return [pageTitle("The record"), spellCards(), storageCard(basin, null), coverageCard()];
}
