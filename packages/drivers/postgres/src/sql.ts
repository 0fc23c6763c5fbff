/** The same for a source and a sink that are one database. */
export const SERVER_IDENTITY =
  "concat_ws('/', 'postgres', extract(epoch FROM pg_postmaster_start_time()), current_database())";

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Means the same whatever `standard_conforming_strings` says. */
export function quoteText(text: string): string {
  return `E'${text.replace(/['\\]/g, '$&$&')}'`;
}
