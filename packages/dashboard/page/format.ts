import type { TableName } from '@tailrace/core';

const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export const digits = (amount: number): string => Math.round(amount).toLocaleString('en');
export const compact = (amount: number): string => COMPACT.format(amount);
export const count = (amount: number, noun: string): string =>
  `${digits(amount)} ${noun}${amount === 1 ? '' : 's'}`;
export const tableName = ({ database, name }: TableName): string => `${database}.${name}`;

export const size = (bytes: number): string =>
  bytes < 2 ** 30 ? `${digits(bytes / 2 ** 20)} MB` : `${(bytes / 2 ** 30).toFixed(1)} GB`;

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))} s`;
  if (ms < 120_000) return `${Math.round(ms / 1000)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return `${compact(ms / 3_600_000)} h`;
}

export function clockTime(time: number, seconds = true): string {
  return new Date(time).toLocaleTimeString('en', {
    timeStyle: seconds ? 'medium' : 'short',
    hourCycle: 'h23',
  });
}

export function moment(time: number | string): string {
  const date = new Date(time);
  return `${date.toLocaleDateString('en', { month: 'short', day: 'numeric' })}, ${clockTime(date.getTime())}`;
}
