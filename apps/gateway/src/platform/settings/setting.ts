import { z } from 'zod';

/** One `CHARTGATE_*` variable. docs/reference/settings.md is generated from these. */
export interface Setting<T = unknown> {
  readonly name: string;
  readonly schema: z.ZodType<T, string>;
  readonly description: string;
  /** The default, as a user would type it. */
  readonly fallback?: string;
  readonly required: boolean;
  readonly secret: boolean;
}

export type SettingGroup = Record<string, Setting>;
export type ValuesOf<G> = { readonly [K in keyof G]: G[K] extends Setting<infer T> ? T : never };

type Schema<T> = z.ZodType<T, string>;

export const required = <T>(name: string, schema: Schema<T>, description: string): Setting<T> => ({
  name,
  schema,
  description,
  required: true,
  secret: false,
});

export const optional = <T>(name: string, schema: Schema<T>, description: string): Setting<T | undefined> => ({
  ...required(name, schema, description),
  required: false,
});

export const defaulted = <T>(name: string, schema: Schema<T>, fallback: string, description: string): Setting<T> => ({
  ...required(name, schema, description),
  required: false,
  fallback,
});

/** A secret may come from the file that `NAME_FILE` names. It is never echoed, and a demo value is for demo mode only. */
export const secret = <T>(setting: Setting<T>): Setting<T> => ({ ...setting, secret: true });

export const text = (minLength = 1) =>
  z.string().min(minLength, `must have at least ${minLength} characters`).max(8192, 'is over 8192 characters');

/** `NAME_ALTERNATES`: other values of a secret, for as long as it is being rotated. A secret may hold commas and spaces. */
export const alternatesOf = (name: string, minLength: number, use: string): Setting<string[] | undefined> =>
  secret(
    optional(
      `${name}_ALTERNATES`,
      z
        .string()
        .transform((value) =>
          value
            .split(/[\r\n]+/)
            .map((line) => line.trim())
            .filter(Boolean),
        )
        .pipe(z.array(text(minLength)).max(8, 'has more than 8 lines')),
      `For a [rotation](../operations/keys.md): other values, one a line, ${use}.`,
    ),
  );

export const integer = (min: number, max = Number.MAX_SAFE_INTEGER) =>
  z
    .string()
    .refine(
      (value) => /^\d+$/.test(value) && Number(value) >= min && Number(value) <= max,
      `must be a whole number ${max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`}`,
    )
    .transform(Number);

export const onOff = z.stringbool({ error: 'must be on or off' });

export const list = <T>(item: Schema<T>) =>
  z
    .string()
    .transform((value) => value.split(/[\s,]+/).filter(Boolean))
    .pipe(z.array(item));

export const httpUrl = z
  .url({ protocol: /^https?$/, error: 'must be an http or https URL', abort: true })
  .refine((value) => !/[?#@]/.test(value), 'must have no query, fragment or credentials')
  .transform((value) => new URL(value).href.replace(/\/+$/, ''));

export const origin = httpUrl.refine((value) => new URL(value).origin === value, 'must have no path');

export const addressRange = z.union(
  [z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()],
  'must list IP addresses or CIDR ranges',
);
