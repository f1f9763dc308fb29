import { Anchor } from '@mantine/core';
import type { PropsWithChildren } from 'react';
import { Link } from 'wouter';

export const To = ({ href, children }: PropsWithChildren<{ href: string }>) => (
  <Anchor component={Link} href={href} fz="inherit" fw={500}>
    {children}
  </Anchor>
);
