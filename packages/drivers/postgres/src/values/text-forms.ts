import { type Column, isBoolean, type Value } from '@tailrace/core';

export type Decoder = (text: string) => Value;
export type Encoder = (value: Value) => string;

/** The one shortest text of a `real` that rounds to its neighbour by way of a double. */
const TWICE_ROUNDED = { text: '7.038531e-26', value: 7.038530691851209e-26 };
const CLOCK = /(:\d\d:\d\d)(?:\.(\d+))?(?:\+00)?/;

/** From the server's text, under `VALUE_SETTINGS`, to the exact form. Null is the caller's business. */
export function decoderOf({ type }: Pick<Column, 'type'>): Decoder {
  if (isBoolean(type)) return (text) => (text === 't' ? '1' : '0');
  if (type.native === 'money') return (text) => text.replace(/[$,]/g, '');
  switch (type.kind) {
    case 'integer':
      return type.bits === 64 ? asItIs : Number;
    case 'float':
      return type.bits === 32 ? decodeReal : decodeDouble;
    case 'text':
      return type.fixed ? withoutPadding : asItIs;
    case 'binary':
      return (text) => Buffer.from(text.slice(2), 'hex').toString('base64');
    case 'time':
    case 'datetime':
    case 'timestamp':
      return (text) =>
        text.replace(CLOCK, (_, clock: string, fraction = '') => {
          const digits = fraction.padEnd(type.precision, '0');
          return digits ? `${clock}.${digits}` : clock;
        });
    default:
      return asItIs;
  }
}

/** The way back: text that the server reads as that value under `VALUE_SETTINGS`, as for a key in a parameter. */
export function encoderOf({ type }: Pick<Column, 'type'>): Encoder {
  if (isBoolean(type)) return (value) => (value === '1' ? 't' : 'f');
  if (type.kind === 'binary') return (value) => `\\x${Buffer.from(String(value), 'base64').toString('hex')}`;
  return String;
}

function asItIs(text: string): string {
  return text;
}

function decodeDouble(text: string): number | string {
  const number = Number(text);
  return Number.isFinite(number) && text !== '-0' ? number : text;
}

function decodeReal(text: string): number | string {
  const wide = decodeDouble(text);
  if (typeof wide === 'string') return wide;
  return text.endsWith(TWICE_ROUNDED.text) ? Math.sign(wide) * TWICE_ROUNDED.value : Math.fround(wide);
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}
