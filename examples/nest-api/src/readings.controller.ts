import { Body, Controller, Get, NotFoundException, Param, ParseIntPipe, Post } from '@nestjs/common';
import { type ChartgateUser, CurrentUser, Public, RequirePolicy, SignedIn } from 'chartgate/nest';

interface Reading {
  id: number;
  tenant: string;
  patientId: string;
  pulse: number;
}

@Controller()
export class ReadingsController {
  private readonly readings: Reading[] = [];

  /** The guard chooses the tenant. Keeping to it is the application's job. */
  private inTenantOf(user: ChartgateUser) {
    return this.readings.filter(({ tenant }) => tenant === user.tenant);
  }

  @Public()
  @Get('health')
  health() {
    return { status: 'up' };
  }

  /** Staff only: a patient holds this policy for their own record, and this route names none. */
  @RequirePolicy('CanReadVitals')
  @Get('readings')
  all(@CurrentUser() user: ChartgateUser) {
    return this.inTenantOf(user);
  }

  @RequirePolicy('CanReadVitals', { patientParam: 'patientId' })
  @Get('patients/:patientId/readings')
  ofPatient(@CurrentUser() user: ChartgateUser, @Param('patientId') patientId: string) {
    return this.inTenantOf(user).filter((reading) => reading.patientId === patientId);
  }

  /** Whose reading it is shows only once it is loaded, so the handler asks. */
  @SignedIn()
  @Get('readings/:id')
  one(@CurrentUser() user: ChartgateUser, @Param('id', ParseIntPipe) id: number) {
    const reading = this.inTenantOf(user).find((candidate) => candidate.id === id);
    if (!reading || !user.can('CanReadVitals', reading.patientId)) throw new NotFoundException();
    return reading;
  }

  @RequirePolicy('CanWriteVitals')
  @Post('patients/:patientId/readings')
  add(
    @CurrentUser() user: ChartgateUser,
    @Param('patientId') patientId: string,
    @Body('pulse', ParseIntPipe) pulse: number,
  ) {
    const reading = { id: this.readings.length + 1, tenant: user.tenant, patientId, pulse };
    this.readings.push(reading);
    return reading;
  }

  /** Nobody gets this: it declares nothing. */
  @Get('forgotten')
  forgotten() {
    return this.readings;
  }
}
