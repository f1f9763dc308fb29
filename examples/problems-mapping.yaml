# A problem list, from a CSV file with these columns or from the query. docs/reference/imports.md describes the format.
version: 1
resourceType: Condition
query: select problem_id, mrn, icd10, description, onset, status from problems
id: '{problem_id}'
fields:
  subject.reference: 'Patient/{mrn}'
  code.coding.system: http://hl7.org/fhir/sid/icd-10-cm
  code.coding.code: '{icd10}'
  code.text: '{description}'
  onsetDateTime: '{onset}'
  clinicalStatus.coding.system: http://terminology.hl7.org/CodeSystem/condition-clinical
  clinicalStatus.coding.code:
    value: '{status}'
    values: { A: active, R: resolved }
