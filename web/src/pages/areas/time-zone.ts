/** People mean two hours east by "UTC+2", which the camera would read as a POSIX rule for west. */
export function readTimeZone(text: string): string {
  const offset = /^(?:UTC|GMT)?\s*([+\-−])\s*(\d{1,2})(?::?(\d\d))?$/i.exec(text.trim());
  if (!offset) return text.trim();
  const [, sign, hours = "", minutes = "00"] = offset;
  return `${sign === "+" ? "+" : "-"}${hours.padStart(2, "0")}:${minutes}`;
}
