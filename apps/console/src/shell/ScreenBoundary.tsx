import { Component, type PropsWithChildren } from 'react';
import { ErrorNote } from '../parts/Note';
import { Page } from '../parts/Page';

/** Keeps the navigation alive when a screen fails, as one does whose code an upgrade has replaced. */
export class ScreenBoundary extends Component<PropsWithChildren, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError = (error: unknown) => ({ error });

  override render() {
    if (!this.state.error) return this.props.children;
    return (
      <Page title="This screen could not be shown">
        <ErrorNote error={this.state.error} retry={() => location.reload()} />
      </Page>
    );
  }
}
