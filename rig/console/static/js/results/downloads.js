// The report and the exports.

import { download } from "../api.js";
import { h } from "../dom.js";
import { button, select, toast } from "../parts.js";

const FORMATS = [
  ["csv", "CSV"],
  ["csv-comma", "CSV, decimal comma"],
  ["xlsx", "Excel"],
  ["isomme", "ISO-MME"],
  ["tdms", "TDMS"],
  ["parquet", "Parquet"],
];

export function downloads(source) {
  const format = Object.assign(select("format", FORMATS), { ariaLabel: "Format of the export" });
  const fetching = (label, formatOf, style) => {
    const made = button(label, fetchIt, style);
    async function fetchIt() {
      Object.assign(made, { disabled: true, textContent: "Writing…" });
      await download([...source, ["format", formatOf()]]).catch((error) => toast(error.message));
      Object.assign(made, { disabled: false, textContent: label });
      made.focus();
    }
    return made;
  };
  return h(
    ".row",
    format,
    fetching("Export", () => format.value),
    fetching("Report (PDF)", () => "pdf", ".primary"),
  );
}
