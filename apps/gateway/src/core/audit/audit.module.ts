import { Global, Module } from '@nestjs/common';
import { AlertMonitor } from './alerts/alert-monitor.js';
import { AlertWebhook } from './alerts/alert-webhook.js';
import { SecurityAlertsController } from './alerts/security-alerts.controller.js';
import { AuditEvents } from './audit-events.js';
import { AuditSchedule } from './audit-schedule.js';
import { AuditTrail } from './audit-trail.js';
import { RouteAuditor } from './route-auditor.js';

@Global()
@Module({
  controllers: [SecurityAlertsController],
  providers: [AuditTrail, AuditEvents, AuditSchedule, AlertMonitor, AlertWebhook, RouteAuditor],
  exports: [AuditTrail, AuditEvents, RouteAuditor],
})
export class AuditModule {}
