import { type LakeOptions, s3Location } from '../options.ts';
import { FolderStore } from './folder.ts';
import type { ObjectStore } from './object-store.ts';
import { S3Store } from './s3.ts';

export function openStore({
  url,
  region,
  endpoint,
}: Pick<LakeOptions, 'url' | 'region' | 'endpoint'>): ObjectStore {
  const location = s3Location(url);
  return location ? new S3Store(location, { region, endpoint }) : new FolderStore(url);
}
