import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiOkResponse, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import { Audited } from '../../core/audit/audited.js';
import { CurrentCaller, type Caller } from '../../core/caller/caller.js';
import { ExplainRequest } from './explain.request.js';
import { ExplainService } from './explain.service.js';
import { Explanation } from './explanation.js';

@ApiTags('Access')
@Controller('api/explain')
@Audited({ category: 'admin', action: 'E', interaction: 'explain', handlerRecords: true })
export class ExplainController {
  constructor(private readonly service: ExplainService) {}

  @Post()
  @HttpCode(200)
  @RequirePolicy('CanManageUsers')
  @ApiOkResponse({ type: Explanation })
  explain(@CurrentCaller() caller: Caller, @Body() question: ExplainRequest) {
    return this.service.explain(caller, question);
  }
}
