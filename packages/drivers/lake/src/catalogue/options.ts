import * as z from 'zod';

export const catalogueOptions = z
  .strictObject({
    type: z.literal('glue'),
    id: z
      .string()
      .regex(/^\d{12}$/, 'Give the 12 digits of an AWS account, in quotes.')
      .optional()
      .describe("The account that has the catalogue. By default the caller's."),
    endpoint: z
      .url({ protocol: /^https?$/ })
      .optional()
      .describe("Another address than that of the region's Glue."),
  })
  .describe('Registers the tables in the AWS Glue Data Catalog.');

export type CatalogueOptions = z.output<typeof catalogueOptions>;
