import { MAX_PAGE_SIZE } from '../http/page.js';
import { QueryInteger } from '../http/validation.js';

export class LimitQuery {
  @QueryInteger(1, MAX_PAGE_SIZE) limit: number = 10;
}
