import { Global, Module } from '@nestjs/common';
import { AuthorizedFhirClient } from './authorized-fhir-client.js';
import { AttachmentIndex } from './files/attachment-index.js';
import { AttachmentScan } from './files/attachment-scan.js';
import { Cursors } from './reads/cursors.js';
import { ConstraintProbe } from './upstream/constraint-probe.js';
import { Upstream } from './upstream/upstream.js';

@Global()
@Module({
  providers: [AttachmentIndex, AttachmentScan, AuthorizedFhirClient, ConstraintProbe, Cursors, Upstream],
  exports: [AuthorizedFhirClient],
})
export class FhirClientModule {}
