import { Global, Module } from '@nestjs/common';
import { AuthorizedFhirClient } from './authorized-fhir-client.js';
import { AttachmentScan } from './files/attachment-scan.js';
import { FileIndex } from './files/file-index.js';
import { Cursors } from './reads/cursors.js';
import { ConstraintProbe } from './upstream/constraint-probe.js';
import { Upstream } from './upstream/upstream.js';

@Global()
@Module({
  providers: [FileIndex, AttachmentScan, AuthorizedFhirClient, ConstraintProbe, Cursors, Upstream],
  exports: [AuthorizedFhirClient],
})
export class FhirClientModule {}
