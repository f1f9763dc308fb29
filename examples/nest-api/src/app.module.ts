import { Module } from '@nestjs/common';
import { ChartgateModule } from 'chartgate/nest';
import { ReadingsController } from './readings.controller.js';

@Module({
  imports: [
    ChartgateModule.forRoot({
      issuer: process.env.ISSUER ?? 'http://localhost:8180/realms/fhirhub',
      firstPartyClients: process.env.CLIENTS?.split(','),
    }),
  ],
  controllers: [ReadingsController],
})
export class AppModule {}
