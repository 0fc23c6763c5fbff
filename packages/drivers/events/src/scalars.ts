const DAY_MS = 86_400_000;
const FLOAT_DIGITS = 9;

/** Days since 1970 of a date or of a datetime's date, unless the calendar has no such day. */
export function epochDays(text: string): number | undefined {
  const month = Number(text.slice(5, 7)) - 1;
  const date = new Date(0);
  // Unlike Date.UTC, this takes years below 100 as they are.
  date.setUTCFullYear(Number(text.slice(0, 4)), month, Number(text.slice(8, 10)));
  return date.getUTCMonth() === month ? date.getTime() / DAY_MS : undefined;
}

/** The microseconds of `[-]H:MM:SS[.f]`. */
export function timeMicros(text: string): number {
  const [hours, minutes, seconds, fraction = ''] = text.replace('-', '').split(/[:.]/);
  const whole = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
  const micros = whole * 1e6 + Number(fraction.padEnd(6, '0'));
  return text.startsWith('-') ? -micros : micros;
}

/** Whether times of this precision are counted in milliseconds, and not in microseconds. */
export function fitsMillis(precision: number): boolean {
  return precision <= 3;
}

/** A valid datetime since 1970, read as UTC, in the unit that its precision needs. */
export function epochTime(text: string, precision: number): bigint {
  const micros = BigInt((epochDays(text) ?? 0) * DAY_MS) * 1000n + BigInt(timeMicros(text.slice(11)));
  return fitsMillis(precision) ? micros / 1000n : micros;
}

/** A decimal without its point, in the fewest bytes of big-endian two's complement. */
export function unscaledBytes(decimal: string): Buffer {
  const unscaled = BigInt(decimal.replace('.', ''));
  const length = ((unscaled < 0n ? ~unscaled : unscaled).toString(2).length >> 3) + 1;
  return bigEndian(unscaled, length);
}

export function bigEndian(value: bigint, length: number): Buffer {
  const hex = BigInt.asUintN(length * 8, value).toString(16);
  return Buffer.from(hex.padStart(length * 2, '0'), 'hex');
}

/** The shortest text that reads back as the same float, with a point so that no reader takes it for an integer. */
export function floatText(value: number, bits: 32 | 64): string {
  if (Object.is(value, -0)) return '-0.0';
  if (!Number.isFinite(value)) return String(value);
  let shortest = value;
  for (let digits = 1; bits === 32 && digits <= FLOAT_DIGITS; digits++) {
    shortest = Number(value.toPrecision(digits));
    if (Math.fround(shortest) === value) break;
  }
  const text = String(shortest);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

export function vectorOf(base64: string): number[] {
  const bytes = Buffer.from(base64, 'base64');
  return Array.from({ length: bytes.length >> 2 }, (_, at) => bytes.readFloatLE(at * 4));
}

export function geometryOf(text: string): { srid: number; wkb: string } {
  const colon = text.indexOf(':');
  return { srid: Number(text.slice(0, colon)), wkb: text.slice(colon + 1) };
}
