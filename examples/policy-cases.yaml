# Expected decisions, for `chartgate policy test examples/policy-cases.yaml`. docs/reference/access.md describes the
# format.
version: 1
cases:
  - name: Reception sees who is coming
    roles: [front_desk]
    request: GET /fhir/Appointment?date=2030-01-01
    expect: allow
    rule: CanReadPatients

  - name: Reception cannot find patients by diagnosis
    roles: [front_desk]
    request: GET /fhir/Patient?_has:Condition:patient:code=44054006
    expect: deny
    reason: hop-not-readable

  - name: A patient reads their own chart
    roles: [patient]
    patientIds: [ann]
    request: GET /fhir/Condition/1
    resource: { resourceType: Condition, subject: { reference: Patient/ann } }
    expect: allow

  - name: A patient does not read another's
    roles: [patient]
    patientIds: [ann]
    request: GET /api/patients/ben
    expect: deny
    rule: PatientDataAccess

  - name: An app has no more than its scopes
    roles: [practitioner]
    scope: patient/Observation.rs
    patient: ann
    request: GET /fhir/Condition
    expect: deny
    reason: scope-missing

  - name: Only administrators manage users
    roles: [practitioner]
    request: POST /api/users
    expect: deny
    rule: CanManageUsers
