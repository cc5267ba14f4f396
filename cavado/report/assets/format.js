// Numbers, days and names as text. A missing value is a dash, never a zero.

const MISSING = "–";
const DAY_MS = 86_400_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const BASELINE = "“Nothing changes”";
const VARIABLES = {
  volume_dam3: { name: "Volume", unit: "dam³", decimals: 0, what: "Volume at the end of each day" },
  turbined_m3s: { name: "Turbined", unit: "m³/s", decimals: 1, what: "Daily mean turbined flow" },
  spilled_m3s: { name: "Spilled", unit: "m³/s", decimals: 1, what: "Daily mean spill" },
  pumped_in_m3s: {
    name: "Pumped in",
    unit: "m³/s",
    decimals: 1,
    what: "Daily mean flow pumped in",
  },
};

const numberFormats = new Map();

function number(value, decimals = 0) {
  if (!Number.isFinite(value)) return MISSING;
  if (!numberFormats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    numberFormats.set(decimals, new Intl.NumberFormat("en-GB", digits));
  }
  const isZero = Math.abs(value) < 0.5 / 10 ** decimals;
  return numberFormats
    .get(decimals)
    .format(isZero ? 0 : value)
    .replace("-", "−");
}

const withUnit = (value, unit, decimals = 0) =>
  Number.isFinite(value) ? `${number(value, decimals)} ${unit}` : MISSING;

const percent = (share, decimals = 0) =>
  Number.isFinite(share) ? `${number(share * 100, decimals)}%` : MISSING;

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const optionsText = (options) =>
  Object.entries(options)
    .map((pair) => pair.join(" "))
    .join(", ") || "the defaults";
const hm3 = (m3) => (m3 == null ? null : m3 / 1e6);

// Days are ISO texts, and are never read in the browser's own time zone.
const isoDay = (ms) => new Date(ms).toISOString().slice(0, 10);
const addDays = (day, days) => isoDay(Date.parse(day) + days * DAY_MS);
const monthName = (day) => `${MONTHS[day.slice(5, 7) - 1]} ${day.slice(0, 4)}`;
const shortDay = (day) => `${Number(day.slice(8))} ${MONTHS[day.slice(5, 7) - 1]}`;
const longDay = (day) => `${shortDay(day)} ${day.slice(0, 4)}`;
const utcStamp = (ms) => new Date(ms).toISOString().slice(0, 16).replace("T", " ");
const firstOfMonth = (day) => `${day.slice(0, 8)}01`;
const nextMonth = (day) => firstOfMonth(addDays(firstOfMonth(day), 31));
const daysInMonth = (day) => Number(addDays(nextMonth(day), -1).slice(8));

function monthsBetween(firstDay, lastDay) {
  const months = [];
  for (let month = firstOfMonth(firstDay); month <= lastDay; month = nextMonth(month))
    months.push(month);
  return months;
}

const variableOptions = (rows) =>
  Object.entries(VARIABLES)
    .filter(([key]) => rows.some((row) => row.variable === key))
    .map(([key, variable]) => [key, variable.name]);
