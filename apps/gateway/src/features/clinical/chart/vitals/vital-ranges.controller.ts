import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiProperty, ApiTags } from '@nestjs/swagger';
import { RequirePolicy } from '#nest-auth';
import thresholds from './thresholds.json' with { type: 'json' };
import { Audited } from '../../../../core/audit/audited.js';

class NormalRange {
  @ApiProperty({ description: 'A field of VitalChart, in whose unit the range is' }) field!: string;
  @ApiProperty() low!: number;
  @ApiProperty() high!: number;
}

class NormalRanges {
  @ApiProperty() population!: string;
  @ApiProperty({ type: [NormalRange] }) ranges!: NormalRange[];
}

@ApiTags('Chart')
@Controller('api/vitals/ranges')
@Audited({ category: 'data', quietReads: true })
export class VitalRangesController {
  @Get()
  @RequirePolicy('CanReadVitals')
  @ApiOkResponse({ type: NormalRanges })
  read(): NormalRanges {
    const ranges = Object.entries(thresholds.vitals).flatMap(([field, bands]) =>
      'normal' in bands ? { field, low: Math.min(...bands.normal), high: Math.max(...bands.normal) } : [],
    );
    return { population: thresholds.population, ranges };
  }
}
