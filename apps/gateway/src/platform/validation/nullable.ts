import type { Type } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';

/** A response field that is always there, and may be null. */
export const Nullable = (type: Type | 'integer' = String, description?: string) =>
  ApiProperty({ type, nullable: true, description });
