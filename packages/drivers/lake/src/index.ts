export * from './catalogue/index.ts';
export * from './layout.ts';
export * from './parquet.ts';
export type * from './store/object-store.ts';
export * from './store/open.ts';
export * from './turns.ts';
export * from './values/convert.ts';
export { signedInteger } from './values/physical.ts';
export * from './values/types.ts';
