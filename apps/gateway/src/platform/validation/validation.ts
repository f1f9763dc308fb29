import { applyDecorators, ValidationPipe, type ValidationError } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { IsBoolean, IsIn, IsInt, IsOptional, IsString, Max, MaxLength, Min } from 'class-validator';
import { ApiError } from '../errors/api-error.js';

const byField = (failures: ValidationError[], prefix = ''): [string, string[]][] =>
  failures.flatMap(({ property, constraints, children = [] }): [string, string[]][] =>
    constraints ? [[prefix + property, Object.values(constraints)]] : byField(children, `${prefix}${property}.`),
  );

export function invalidFields(errors: Record<string, string[]>): ApiError {
  return new ApiError(400, `These fields are not valid: ${Object.keys(errors).join(', ')}.`, { errors });
}

export const createValidationPipe = () =>
  new ValidationPipe({
    transform: true,
    whitelist: true,
    exceptionFactory: (failures) => invalidFields(Object.fromEntries(byField(failures))),
  });

const fromText = (convert: (text: string) => unknown) =>
  Transform(({ value }: { value: unknown }) => (typeof value === 'string' ? convert(value) : value));

/** Trims; text that is only white space counts as absent. */
export const Trimmed = () => fromText((text) => text.trim() || undefined);

/** One of some lower-case values, in any case. */
export const OneOf = (values: readonly string[]) =>
  applyDecorators(
    fromText((text) => text.trim().toLowerCase()),
    IsIn(values),
  );

export const OptionalOneOf = (values: readonly string[]) =>
  applyDecorators(ApiPropertyOptional({ type: String, enum: [...values] }), IsOptional(), Trimmed(), OneOf(values));

export const OptionalText = (maxLength: number) =>
  applyDecorators(
    ApiPropertyOptional({ type: String, maxLength }),
    Trimmed(),
    IsOptional(),
    IsString(),
    MaxLength(maxLength),
  );

/** A whole number in a query. The property's initial value is its default. */
export const QueryInteger = (minimum: number, maximum: number) =>
  applyDecorators(
    ApiPropertyOptional({ type: 'integer', minimum, maximum }),
    fromText(Number),
    IsInt(),
    Min(minimum),
    Max(maximum),
  );

export const QueryBoolean = () =>
  applyDecorators(
    ApiPropertyOptional({ type: Boolean }),
    fromText((text) => (/^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text)),
    IsOptional(),
    IsBoolean(),
  );
