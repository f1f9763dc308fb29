import { Global, Module } from '@nestjs/common';
import { AuditEvents } from './audit-events.js';
import { AuditTrail } from './audit-trail.js';

@Global()
@Module({
  providers: [AuditTrail, AuditEvents],
  exports: [AuditTrail, AuditEvents],
})
export class AuditModule {}
