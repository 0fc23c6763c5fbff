import type { GlueCatalogue } from './glue.ts';
import type { CatalogueOptions } from './options.ts';

export type { CatalogueColumn, CatalogueEntry, CataloguePlace } from './entry.ts';
export type { CataloguePartition, GlueCatalogue as Catalogue } from './glue.ts';

/** Loads Glue's client only for a sink that has `catalog`. */
export async function openCatalogue(options: {
  readonly catalog?: CatalogueOptions;
  readonly region?: string;
}): Promise<GlueCatalogue | undefined> {
  return options.catalog && new (await import('./glue.ts')).GlueCatalogue(options.catalog, options.region);
}
