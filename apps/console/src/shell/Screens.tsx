import { Suspense } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { Loading } from '../parts/Loaded';
import { Note } from '../parts/Note';
import { Page } from '../parts/Page';
import { useSession } from '../session/session';
import { ScreenBoundary } from './ScreenBoundary';
import { homeOf, sectionsOf } from './sections';

export function Screens() {
  const session = useSession();
  const home = homeOf(session);
  if (!home)
    return (
      <Page title="No access yet">
        <Note>Your account belongs to no tenant. Ask an administrator to add you to one.</Note>
      </Page>
    );
  return (
    <Switch>
      <Route path="/">
        <Redirect to={home} replace />
      </Route>
      {sectionsOf(session).map(({ path, Screen }) => (
        <Route key={path} path={`${path}/*?`}>
          <ScreenBoundary key={path}>
            <Suspense fallback={<Loading />}>
              <Screen />
            </Suspense>
          </ScreenBoundary>
        </Route>
      ))}
      <Route>
        <Page title="Not available">
          <Note>There is no such screen, or your roles do not open it.</Note>
        </Page>
      </Route>
    </Switch>
  );
}
