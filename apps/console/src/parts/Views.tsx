import { Tabs } from '@mantine/core';
import type { ReactNode } from 'react';
import { useSearchParams } from 'wouter';

const slug = (label: string) => label.toLowerCase().replace(/\W+/g, '-');

/** Tabs by their labels, with the open one in the URL. One that is `false` is left out. */
export function Views({ of }: { of: Record<string, ReactNode> }) {
  const [params, setParams] = useSearchParams();
  const views = Object.entries(of).filter(([, content]) => content !== false);
  const open = views.find(([label]) => slug(label) === params.get('view')) ?? views[0];
  if (!open) return null;
  return (
    <Tabs value={slug(open[0])} onChange={(view) => setParams({ view: view ?? '' })} color="var(--accent)">
      <Tabs.List mb="md">
        {views.map(([label]) => (
          <Tabs.Tab key={label} value={slug(label)}>
            {label}
          </Tabs.Tab>
        ))}
      </Tabs.List>
      {views.map(([label, content]) => (
        <Tabs.Panel key={label} value={slug(label)}>
          {label === open[0] && content}
        </Tabs.Panel>
      ))}
    </Tabs>
  );
}
