import { z } from 'zod';
import { plainText, webAddress } from './app-metadata.js';

export const brandFields = z.object({
  name: plainText(200),
  website: webAddress,
  logoUrl: webAddress.optional(),
  aliases: z.array(plainText(200)).max(20).optional(),
  portalName: plainText(200).optional(),
  portalUrl: webAddress.optional(),
  portalDescription: plainText(1000).optional(),
});

/** How a tenant is shown to people who look for it in an app. All of it is public. */
export type Brand = z.infer<typeof brandFields>;
