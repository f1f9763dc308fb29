import { toPanels } from '#gateway/features/clinical/chart/labs/panel-mapping.js';
import { toChart } from '#gateway/features/clinical/chart/vitals/vital-reading.js';
import { toAlert } from '#gateway/features/clinical/dashboard/alerts/alert-mapping.js';
import { CLINICS } from '../../libs/local-stack/src/demo/people.js';
import { tenantData } from '../../libs/local-stack/src/demo/tenant-data.js';

const resources = CLINICS.flatMap((clinic) => tenantData(clinic, new Date()).flat());
const ofType = (type) => resources.filter(({ resourceType }) => resourceType === type);

test("the demo's alerts are critical, and lead to their readings", () =>
  expect(ofType('Flag').map((flag) => toAlert(flag))).toMatchObject(
    Array(3).fill({ priority: 'critical', status: 'active', observationId: expect.any(String) }),
  ));

test("the demo's vitals can all be plotted, and its reports are all panels", () => {
  const [day] = toChart(
    ofType('Observation').filter(({ subject }) => subject.reference === ofType('Flag')[0].subject.reference),
  );
  expect(Object.values(day)).not.toContain(null);
  expect(toPanels(ofType('DiagnosticReport'), [], resources)).toHaveLength(ofType('DiagnosticReport').length);
});
