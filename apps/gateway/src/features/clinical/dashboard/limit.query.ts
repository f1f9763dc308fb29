import { MAX_PAGE_SIZE } from '../../../platform/validation/page.js';
import { QueryInteger } from '../../../platform/validation/validation.js';

export class LimitQuery {
  @QueryInteger(1, MAX_PAGE_SIZE) limit: number = 10;
}
