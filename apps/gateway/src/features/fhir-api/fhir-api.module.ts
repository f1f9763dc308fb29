import { Module } from '@nestjs/common';
import { ExportsModule } from '../exports/index.js';
import { FhirController } from './fhir.controller.js';

@Module({ imports: [ExportsModule], controllers: [FhirController] })
export class FhirApiModule {}
