import { Checkbox, Text } from '@mantine/core';
import { useState } from 'react';
import { useLocation } from 'wouter';
import { api, bodyOf, byId } from '../api/client';
import { Choice, Field } from '../parts/fields';
import { FormDialog } from '../parts/Form';

interface Values {
  readonly source: string;
  readonly dateOrder: 'dmy' | 'mdy' | '';
}

const DATE_ORDERS = [
  { value: '', label: 'Tell from the file' },
  { value: 'mdy', label: 'Month first' },
  { value: 'dmy', label: 'Day first' },
];

export function Upload() {
  const [, navigate] = useLocation();
  const [progress, setProgress] = useState('');

  async function upload({ source, dateOrder }: Values, form: FormData) {
    const files = form.getAll('files').filter((file) => file instanceof File);
    const { id } = await bodyOf(api.POST('/api/imports', { body: { source, dryRun: form.has('dryRun') } }));
    try {
      for (const [index, file] of files.entries()) {
        setProgress(`Sending ${file.name} (${index + 1} of ${files.length})`);
        await api.POST('/api/imports/{id}/files', {
          params: { path: { id }, query: { name: file.name, dateOrder: dateOrder || undefined } },
          headers: { 'content-type': 'application/octet-stream' },
          body: '',
          bodySerializer: () => file,
        });
      }
      await api.POST('/api/imports/{id}/start', byId(id));
    } catch (error) {
      // Half of the files must not be left to be started later. The first failure is the one to show.
      await api.DELETE('/api/imports/{id}', byId(id)).catch(() => undefined);
      throw error;
    } finally {
      setProgress('');
    }
    navigate(`/imports/${id}`);
  }

  return (
    <FormDialog title="New import" submit="Upload and start" send={upload}>
      <Field
        name="source"
        label="Source"
        required
        data-autofocus
        description="The system that the records come from. Use the same name each time, and nothing is imported twice."
      />
      <Field
        name="files"
        label="Files"
        type="file"
        multiple
        required
        styles={{ input: { height: 'auto', paddingBlock: 4 } }}
        description="FHIR NDJSON or Bundles, C-CDA, a CSV of patients, or a .zip or .gz of those; up to 64 MB each."
      />
      <Choice name="dateOrder" label="Dates in a CSV" data={DATE_ORDERS} />
      <Checkbox name="dryRun" label="Dry run: show what would happen, and change nothing" defaultChecked />
      <Text size="sm" role="status">
        {progress}
      </Text>
    </FormDialog>
  );
}
