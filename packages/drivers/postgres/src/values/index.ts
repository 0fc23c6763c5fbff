export { type ColumnFacts, type TypeFacts, toColumn, typeFactsSql, UNBOUNDED } from './columns.ts';
export { SOURCE_SETTINGS, VALUE_SETTINGS } from './settings.ts';
export { type Decoder, decoderOf, type Encoder, encoderOf } from './text-forms.ts';
