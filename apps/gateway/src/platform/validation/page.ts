import { applyDecorators, type Type } from '@nestjs/common';
import { ApiExtraModels, ApiOkResponse, getSchemaPath } from '@nestjs/swagger';
import { QueryInteger } from './validation.js';

export const MAX_PAGE_SIZE = 1000;

/** Extend it, and give `pageSize` another initial value where the route's default differs. */
export class PageQuery {
  @QueryInteger(1, 100_000) page: number = 1;
  @QueryInteger(1, MAX_PAGE_SIZE) pageSize: number = 20;
}

export interface Page<T> {
  data: T[];
  total: number;
  page: number;
  pageSize: number;
  totalPages: number;
}

export const offsetOf = ({ page, pageSize }: PageQuery): number => (page - 1) * pageSize;

export function pageOf<T>(data: T[], total: number, { page, pageSize }: PageQuery): Page<T> {
  return { data, total, page, pageSize, totalPages: Math.ceil(total / pageSize) };
}

export function ApiPage(item: Type) {
  const counts = ['total', 'page', 'pageSize', 'totalPages'];
  const properties = {
    data: { type: 'array', items: { $ref: getSchemaPath(item) } },
    ...Object.fromEntries(counts.map((name) => [name, { type: 'integer' }])),
  };
  return applyDecorators(
    ApiExtraModels(item),
    ApiOkResponse({ schema: { type: 'object', required: ['data', ...counts], properties } }),
  );
}
