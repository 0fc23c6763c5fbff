export interface StoredObject {
  readonly bytes: Buffer;
  /** Names this state of the object, for `replace`. */
  readonly tag: string;
}

export interface ListedObject {
  readonly path: string;
  readonly size: number;
  /** In epoch milliseconds. */
  readonly modified: number;
}

/**
 * Files under one root, by paths such as `shop/orders/a.parquet`. A write is atomic, durable once it returns, and seen
 * by every later call. Only `TailraceError`s are thrown, and after a `TransientError` a write may yet have happened.
 * A conditional write whose answer was lost counts as made if the object has its bytes, whoever wrote them.
 */
export interface ObjectStore {
  /** Where other engines find a path: `s3://bucket/…` or `file:///…`, without any escaping. */
  urlOf(path: string): string;
  get(path: string): Promise<StoredObject | undefined>;
  /** The bytes from `start` up to, but not including, `end`. */
  getRange(path: string, start: number, end: number): Promise<Buffer | undefined>;
  /** Every object, at any depth, whose path begins with the prefix, ordered by path. With `after`, only later paths. */
  list(prefix: string, after?: string): Promise<ListedObject[]>;
  put(path: string, bytes: Uint8Array): Promise<void>;
  /** Writes unless the path is taken, and tells whether it did. */
  create(path: string, bytes: Uint8Array): Promise<boolean>;
  /** Writes if the object still has this tag, and tells whether it did. Such an object must get no plain `put`. */
  replace(path: string, bytes: Uint8Array, tag: string): Promise<boolean>;
  /** Ignores missing objects, and keeps no order. */
  delete(paths: readonly string[]): Promise<void>;
  /** Throws unless the root can be reached. Changes nothing. */
  check(): Promise<void>;
  /** Also ends the calls under way. */
  close(): void;
}
