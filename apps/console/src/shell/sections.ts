import { lazy, type ComponentType } from 'react';
import type { Session } from '../session/session';

interface Section {
  readonly path: string;
  readonly label: string;
  readonly Screen: ComponentType;
}

const Dashboard = lazy(() => import('../dashboard/Dashboard'));
const Patients = lazy(() => import('../patients/Patients'));
const Exports = lazy(() => import('../exports/Exports'));
const Imports = lazy(() => import('../imports/Imports'));
const Users = lazy(() => import('../users/Users'));
const Access = lazy(() => import('../access/Access'));
const Audit = lazy(() => import('../audit/Audit'));
const Apps = lazy(() => import('../apps/Apps'));
const Sandbox = lazy(() => import('../sandbox/Sandbox'));

/** What this user may open. The gateway decides again on every request. */
export function sectionsOf({ me, can, demo }: Session): Section[] {
  if (me.tenants.length === 0) return [];
  const admin = can('CanManageUsers');
  return [
    can('CanViewDashboard') && { path: '/dashboard', label: 'Dashboard', Screen: Dashboard },
    can('CanReadPatients') && { path: '/patients', label: 'Patients', Screen: Patients },
    can('CanManageExports') && { path: '/exports', label: 'Exports', Screen: Exports },
    admin && { path: '/imports', label: 'Imports', Screen: Imports },
    admin && { path: '/users', label: 'Users', Screen: Users },
    admin && { path: '/access', label: 'Access', Screen: Access },
    can('CanViewAuditLogs') && { path: '/audit', label: 'Audit', Screen: Audit },
    { path: '/apps', label: 'Apps', Screen: Apps },
    admin && demo && { path: '/sandbox', label: 'Sandbox', Screen: Sandbox },
  ].filter((section) => section !== false);
}

export function homeOf(session: Session): string | undefined {
  const [own] = session.me.patientIds;
  const first = sectionsOf(session)[0]?.path;
  return first === '/patients' && own ? `/patients/${own}` : first;
}
