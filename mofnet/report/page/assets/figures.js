// Numbers and their wording. One that is too long for a float comes as text.
const show = (number) => number.toLocaleString("en", { maximumSignificantDigits: 15 });
const brief = (number) => number.toLocaleString("en", Math.abs(number) < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
const rounded = (number) => number.toLocaleString("en", Math.abs(number) < 100 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 });
const grouped = (text) => text.replace(/^(-?)(\d+)/, (_, sign, whole) => sign + BigInt(whole).toLocaleString("en"));
const inFull = (number) => (typeof number === "number" && !Number.isSafeInteger(number) ? rounded(number) : grouped(String(number)));
const signed = (number) => (number > 0 ? "+" : "") + inFull(number);
const tidy = (number) => Number(number.toPrecision(12));
const counted = (count, noun) => `${show(count)} ${noun}${count === 1 ? "" : "s"}`;
const inWords = (parts) => (parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : parts.join(""));
const isWhole = (number) => typeof number === "string" || Number.isInteger(number);
const times = (a, b) => (isWhole(a) && isWhole(b) ? BigInt(a) * BigInt(b) : a * b);
const minus = (a, b) => (isWhole(a) && isWhole(b) ? Number(BigInt(a) - BigInt(b)) : tidyDifference(a, b));
const tidyDifference = (a, b) => Number((a - b).toFixed(Math.max(0, 14 - Math.ceil(Math.log10(Math.max(Math.abs(a), Math.abs(b), 1))))));
// Plotly reads a little HTML, and placeholders, in its labels.
const inert = (text) => text.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);

// What a person typed: null if nothing, and NaN if it is no number. A comma is a decimal mark unless it parts thousands.
function typed(text) {
  const plain = text.replace(/[\s_']/g, "").replace("−", "-");
  if (!plain) return null;
  const number = Number(/^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(plain) ? plain.replaceAll(",", "") : plain.replace(",", "."));
  return Number.isFinite(number) ? number : NaN;
}
