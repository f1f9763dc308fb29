import { Button, Code, CopyButton } from '@mantine/core';

export const Copyable = ({ text, what }: { text: string; what: string }) => (
  <>
    <Code>{text}</Code>{' '}
    <CopyButton value={text}>
      {({ copied, copy }) => (
        <Button variant="default" size="compact-xs" aria-label={`Copy the ${what}`} onClick={copy}>
          {copied ? 'Copied' : 'Copy'}
        </Button>
      )}
    </CopyButton>
  </>
);
