# What release 0.1.0 offered. Never edit it. test/interfaces/shape.js explains the notation.
GET /fhir/metadata:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: string
    name: string
    status: string
    date: string
    kind: string
    instantiates:
      - string
    software:
      name: string
      version: string
    implementation:
      description: string
      url: string
    fhirVersion: string
    format:
      - string
    patchFormat:
      - string
    rest:
      - mode: string
        security:
          extension:
            - url: string
              extension:
                - url: string
                  valueUri: string
          service:
            - coding:
                - system: string
                  code: string
          cors: boolean
          description: string
        resource:
          - type: string
            documentation: string
            interaction:
              - code: string
            versioning?: string
            readHistory?: boolean
            updateCreate?: boolean
            conditionalCreate?: boolean
            conditionalRead?: string
            conditionalUpdate?: boolean
            conditionalDelete?: string
            referencePolicy?:
              - string
            searchInclude?:
              - string
            searchRevInclude?:
              - string
            searchParam:
              - name: string
                type: string
            operation?:
              - name: string
                definition: string
        interaction:
          - code: string
        operation:
          - name: string
            definition: string
    offers:
      at the base: "'$export' | 'batch' | 'transaction'"
      read: &shape2
        - "'Account' | 'ActivityDefinition' | 'AdverseEvent' | 'AllergyIntolerance' | 'Appointment' |
          'AppointmentResponse' | 'AuditEvent' | 'Basic' | 'Binary' | 'BiologicallyDerivedProduct' | 'BodyStructure' |
          'Bundle' | 'CarePlan' | 'CareTeam' | 'CatalogEntry' | 'ChargeItem' | 'ChargeItemDefinition' | 'Claim' |
          'ClaimResponse' | 'ClinicalImpression' | 'CodeSystem' | 'Communication' | 'CommunicationRequest' |
          'Composition' | 'ConceptMap' | 'Condition' | 'Consent' | 'Contract' | 'Coverage' |
          'CoverageEligibilityRequest' | 'CoverageEligibilityResponse' | 'DetectedIssue' | 'Device' | 'DeviceDefinition'
          | 'DeviceMetric' | 'DeviceRequest' | 'DeviceUseStatement' | 'DiagnosticReport' | 'DocumentManifest' |
          'DocumentReference' | 'EffectEvidenceSynthesis' | 'Encounter' | 'Endpoint' | 'EnrollmentRequest' |
          'EnrollmentResponse' | 'EpisodeOfCare' | 'EventDefinition' | 'Evidence' | 'EvidenceVariable' |
          'ExampleScenario' | 'ExplanationOfBenefit' | 'FamilyMemberHistory' | 'Flag' | 'Goal' | 'Group' |
          'GuidanceResponse' | 'HealthcareService' | 'ImagingStudy' | 'Immunization' | 'ImmunizationEvaluation' |
          'ImmunizationRecommendation' | 'InsurancePlan' | 'Invoice' | 'Library' | 'Linkage' | 'List' | 'Location' |
          'Measure' | 'MeasureReport' | 'Media' | 'Medication' | 'MedicationAdministration' | 'MedicationDispense' |
          'MedicationKnowledge' | 'MedicationRequest' | 'MedicationStatement' | 'MedicinalProduct' |
          'MedicinalProductAuthorization' | 'MedicinalProductContraindication' | 'MedicinalProductIndication' |
          'MedicinalProductIngredient' | 'MedicinalProductInteraction' | 'MedicinalProductManufactured' |
          'MedicinalProductPackaged' | 'MedicinalProductPharmaceutical' | 'MedicinalProductUndesirableEffect' |
          'MessageHeader' | 'MolecularSequence' | 'NamingSystem' | 'NutritionOrder' | 'Observation' |
          'ObservationDefinition' | 'Organization' | 'OrganizationAffiliation' | 'Patient' | 'PaymentNotice' |
          'PaymentReconciliation' | 'Person' | 'PlanDefinition' | 'Practitioner' | 'PractitionerRole' | 'Procedure' |
          'Provenance' | 'Questionnaire' | 'QuestionnaireResponse' | 'RelatedPerson' | 'RequestGroup' |
          'ResearchDefinition' | 'ResearchElementDefinition' | 'ResearchStudy' | 'ResearchSubject' | 'RiskAssessment' |
          'RiskEvidenceSynthesis' | 'Schedule' | 'ServiceRequest' | 'Slot' | 'Specimen' | 'SpecimenDefinition' |
          'Substance' | 'SubstanceNucleicAcid' | 'SubstancePolymer' | 'SubstanceProtein' |
          'SubstanceReferenceInformation' | 'SubstanceSourceMaterial' | 'SubstanceSpecification' | 'SupplyDelivery' |
          'SupplyRequest' | 'Task' | 'TestReport' | 'TestScript' | 'ValueSet' | 'VerificationResult' |
          'VisionPrescription'"
      vread: &shape1
        - "'Account' | 'ActivityDefinition' | 'AdverseEvent' | 'AllergyIntolerance' | 'Appointment' |
          'AppointmentResponse' | 'Basic' | 'Binary' | 'BiologicallyDerivedProduct' | 'BodyStructure' | 'Bundle' |
          'CarePlan' | 'CareTeam' | 'CatalogEntry' | 'ChargeItem' | 'ChargeItemDefinition' | 'Claim' | 'ClaimResponse' |
          'ClinicalImpression' | 'CodeSystem' | 'Communication' | 'CommunicationRequest' | 'Composition' | 'ConceptMap'
          | 'Condition' | 'Consent' | 'Contract' | 'Coverage' | 'CoverageEligibilityRequest' |
          'CoverageEligibilityResponse' | 'DetectedIssue' | 'Device' | 'DeviceDefinition' | 'DeviceMetric' |
          'DeviceRequest' | 'DeviceUseStatement' | 'DiagnosticReport' | 'DocumentManifest' | 'DocumentReference' |
          'EffectEvidenceSynthesis' | 'Encounter' | 'Endpoint' | 'EnrollmentRequest' | 'EnrollmentResponse' |
          'EpisodeOfCare' | 'EventDefinition' | 'Evidence' | 'EvidenceVariable' | 'ExampleScenario' |
          'ExplanationOfBenefit' | 'FamilyMemberHistory' | 'Flag' | 'Goal' | 'Group' | 'GuidanceResponse' |
          'HealthcareService' | 'ImagingStudy' | 'Immunization' | 'ImmunizationEvaluation' |
          'ImmunizationRecommendation' | 'InsurancePlan' | 'Invoice' | 'Library' | 'Linkage' | 'List' | 'Location' |
          'Measure' | 'MeasureReport' | 'Media' | 'Medication' | 'MedicationAdministration' | 'MedicationDispense' |
          'MedicationKnowledge' | 'MedicationRequest' | 'MedicationStatement' | 'MedicinalProduct' |
          'MedicinalProductAuthorization' | 'MedicinalProductContraindication' | 'MedicinalProductIndication' |
          'MedicinalProductIngredient' | 'MedicinalProductInteraction' | 'MedicinalProductManufactured' |
          'MedicinalProductPackaged' | 'MedicinalProductPharmaceutical' | 'MedicinalProductUndesirableEffect' |
          'MessageHeader' | 'MolecularSequence' | 'NamingSystem' | 'NutritionOrder' | 'Observation' |
          'ObservationDefinition' | 'Organization' | 'OrganizationAffiliation' | 'Patient' | 'PaymentNotice' |
          'PaymentReconciliation' | 'Person' | 'PlanDefinition' | 'Practitioner' | 'PractitionerRole' | 'Procedure' |
          'Provenance' | 'Questionnaire' | 'QuestionnaireResponse' | 'RelatedPerson' | 'RequestGroup' |
          'ResearchDefinition' | 'ResearchElementDefinition' | 'ResearchStudy' | 'ResearchSubject' | 'RiskAssessment' |
          'RiskEvidenceSynthesis' | 'Schedule' | 'ServiceRequest' | 'Slot' | 'Specimen' | 'SpecimenDefinition' |
          'Substance' | 'SubstanceNucleicAcid' | 'SubstancePolymer' | 'SubstanceProtein' |
          'SubstanceReferenceInformation' | 'SubstanceSourceMaterial' | 'SubstanceSpecification' | 'SupplyDelivery' |
          'SupplyRequest' | 'Task' | 'TestReport' | 'TestScript' | 'ValueSet' | 'VerificationResult' |
          'VisionPrescription'"
      update: *shape1
      patch: *shape1
      delete: *shape1
      history-instance: *shape1
      create: *shape1
      search-type: *shape2
      $everything:
        - "'Encounter' | 'Patient'"
      $export:
        - "'Group' | 'Patient'"
      $group-export:
        - "'Group'"
      $patient-export:
        - "'Patient'"
create:
  $takes:
    header authorization: string
    body:
      resourceType: string
      identifier:
        - system: string
          value: string
      name:
        - family: string
  status: "201"
  header content-location: string
  header etag: string
  header last-modified: string
  header location: string
  header x-request-id: string
  body application/fhir+json: &shape3
    resourceType: "'Patient'"
    id: string
    meta:
      versionId: string
      lastUpdated: string
      source: string
      tag:
        - system: string
          code: string
    identifier:
      - system: string
        value: string
    name:
      - family: string
create, matched:
  $takes:
    header if-none-exist: string
    header authorization: string
    body:
      resourceType: string
      identifier:
        - system: string
          value: string
      name:
        - family: string
  status: "200"
  header content-location: string
  header etag: string
  header last-modified: string
  header location: string
  header x-request-id: string
  body application/fhir+json: *shape3
create, not R4:
  $takes:
    header authorization: string
    body:
      resourceType: string
      colour: string
  status: "400"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'OperationOutcome'"
    issue:
      - severity: string
        code: string
        diagnostics: string
read: &shape4
  $takes:
    header authorization: string
  status: "200"
  header etag: string
  header last-modified: string
  header x-request-id: string
  body application/fhir+json: *shape3
read, at the tenant's base: *shape4
read, unchanged:
  $takes:
    header if-none-match: string
    header authorization: string
  status: "304"
  header etag: string
  header last-modified: string
  header x-request-id: string
read, with no token:
  $takes: {}
  status: "401"
  header www-authenticate: string
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'OperationOutcome'"
    issue:
      - severity: string
        code: string
        diagnostics: string
read, absent: &shape7
  $takes:
    header authorization: string
  status: "404"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'OperationOutcome'"
    issue:
      - severity: string
        code: string
        diagnostics: string
update:
  $takes: &shape5
    header if-match: string
    header authorization: string
    body:
      resourceType: string
      identifier:
        - system: string
          value: string
      name:
        - family: string
      id: string
      active: boolean
  status: "200"
  header content-location: string
  header etag: string
  header last-modified: string
  header location: string
  header x-request-id: string
  body application/fhir+json: &shape6
    resourceType: "'Patient'"
    id: string
    meta:
      versionId: string
      lastUpdated: string
      source: string
      tag:
        - system: string
          code: string
    identifier:
      - system: string
        value: string
    active: boolean
    name:
      - family: string
update, stale:
  $takes: *shape5
  status: "412"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'OperationOutcome'"
    issue:
      - severity: string
        code: string
        diagnostics: string
patch:
  $takes:
    header content-type: string
    header authorization: string
    body:
      - op: string
        path: string
        value: boolean
  status: "200"
  header content-location: string
  header etag: string
  header last-modified: string
  header location: string
  header x-request-id: string
  body application/fhir+json: *shape6
vread: *shape4
history:
  $takes:
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    meta:
      lastUpdated: string
    type: string
    total: number
    link:
      - relation: string
        url: string
    entry:
      - fullUrl: string
        resource:
          resourceType: "'Patient'"
          id: string
          meta:
            versionId: string
            lastUpdated: string
            source: string
            tag:
              - system: string
                code: string
          identifier:
            - system: string
              value: string
          active?: boolean
          name:
            - family: string
        request:
          method: string
          url: string
        response:
          status: "'200 OK' | '201 Created'"
          etag: string
          lastModified: string
$everything:
  $takes:
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    meta:
      lastUpdated: string
    type: string
    link:
      - relation: string
        url: string
    entry:
      - fullUrl: string
        resource: *shape6
        search:
          mode: string
search:
  $takes:
    query patient: string
    query _include: string
    query _sort: string
    query _count: string
    query _total: string
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    meta:
      lastUpdated: string
    type: string
    total: number
    link:
      - relation: string
        url: string
    entry:
      - fullUrl: string
        resource:
          resourceType: "'Encounter' | 'Patient'"
          id: string
          meta:
            versionId: string
            lastUpdated: string
            source: string
            tag:
              - system: string
                code: string
          status?: "'finished'"
          class?:
            code: string
          subject?:
            reference: string
          period?:
            start: string
            end: string
          name?:
            - family: string
              given:
                - string
          birthDate?: string
        search:
          mode: string
search, by POST:
  $takes:
    form _id: string
    form _elements: string
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    meta:
      lastUpdated: string
    type: string
    total: number
    link:
      - relation: string
        url: string
    entry:
      - fullUrl: string
        resource:
          resourceType: "'Patient'"
          id: string
          meta:
            versionId: string
            lastUpdated: string
            source: string
            tag:
              - system: string
                code: string
          name:
            - family: string
              given:
                - string
        search:
          mode: string
search, for a count:
  $takes:
    query patient: string
    query _summary: string
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    meta:
      lastUpdated: string
    type: string
    total: number
    link:
      - relation: string
        url: string
transaction:
  $takes:
    header authorization: string
    body:
      resourceType: string
      type: string
      entry:
        - resource:
            resourceType: string
            status: string
            category:
              - coding:
                  - system: string
                    code: string
            code:
              coding:
                - system: string
                  code: string
            subject:
              reference: string
          request:
            method: string
            url: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    type: string
    entry:
      - response:
          status: "'201 Created'"
          location: string
          etag: string
          lastModified: string
batch:
  $takes:
    header authorization: string
    body:
      resourceType: string
      type: string
      entry:
        - request:
            method: string
            url: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    id: string
    type: string
    entry:
      - resource:
          resourceType: "'Patient'"
          id: string
          meta:
            versionId: string
            lastUpdated: string
            source: string
            tag:
              - system: string
                code: string
          name:
            - family: string
              given:
                - string
          birthDate: string
        response:
          status: "'200 OK'"
          etag: string
          lastModified: string
delete:
  $takes:
    header authorization: string
  status: "204"
  header x-request-id: string
read, deleted:
  $takes:
    header authorization: string
  status: "410"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'OperationOutcome'"
    issue:
      - severity: string
        code: string
        diagnostics: string
$export:
  $takes:
    query _type: string
    query _since: string
    query _outputFormat: string
    header accept: string
    header prefer: string
    header authorization: string
  status: "202"
  header content-location: string
  header x-request-id: string
$export, its manifest:
  $takes:
    header authorization: string
  status: "200"
  header expires: string
  header x-request-id: string
  body application/json:
    transactionTime: string
    request: string
    requiresAccessToken: boolean
    output:
      - type: string
        url: string
        count: number
    error: []
$export, a file:
  $takes:
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+ndjson: string
$export, deleting it:
  $takes:
    header authorization: string
  status: "202"
  header x-request-id: string
GET /fhir/.well-known/smart-configuration:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    issuer: "'/oauth'"
    jwks_uri: "'/oauth/jwks'"
    authorization_endpoint: "'/oauth/authorize'"
    token_endpoint: "'/oauth/token'"
    registration_endpoint: "'/oauth/register'"
    management_endpoint: "'/oauth/manage'"
    introspection_endpoint: "'/oauth/introspect'"
    revocation_endpoint: "'/oauth/revoke'"
    associated_endpoints:
      - url: string
        capabilities:
          - string
    user_access_brand_bundle: "'/oauth/brands'"
    user_access_brand_identifier:
      system: string
      value: string
    grant_types_supported:
      - "'authorization_code' | 'client_credentials' | 'refresh_token'"
    response_types_supported:
      - "'code'"
    code_challenge_methods_supported:
      - "'S256'"
    token_endpoint_auth_methods_supported:
      - "'client_secret_basic' | 'client_secret_post' | 'none' | 'private_key_jwt'"
    token_endpoint_auth_signing_alg_values_supported:
      - "'ES384' | 'RS384'"
    scopes_supported:
      - "'__introspect' | 'fhirUser' | 'launch' | 'launch/encounter' | 'launch/patient' | 'offline_access' |
        'online_access' | 'openid' | 'patient/*.cruds' | 'patient/*.read' | 'patient/*.rs' | 'profile' |
        'system/*.cruds' | 'system/*.read' | 'system/*.rs' | 'user/*.cruds' | 'user/*.read' | 'user/*.rs'"
    capabilities:
      - "'authorize-post' | 'client-confidential-asymmetric' | 'client-confidential-symmetric' | 'client-public' |
        'context-banner' | 'context-ehr-encounter' | 'context-ehr-patient' | 'context-standalone-encounter' |
        'context-standalone-patient' | 'context-style' | 'launch-ehr' | 'launch-standalone' | 'permission-offline' |
        'permission-online' | 'permission-patient' | 'permission-user' | 'permission-v1' | 'permission-v2' |
        'smart-app-state' | 'sso-openid-connect'"
GET /oauth/.well-known/openid-configuration:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    authorization_endpoint: "'/oauth/authorize'"
    claims_parameter_supported: "false"
    claims_supported:
      - "'auth_time' | 'fhirUser' | 'iss' | 'profile' | 'sid' | 'sub'"
    code_challenge_methods_supported:
      - "'S256'"
    grant_types_supported:
      - "'authorization_code' | 'client_credentials' | 'refresh_token'"
    issuer: "'/oauth'"
    jwks_uri: "'/oauth/jwks'"
    registration_endpoint: "'/oauth/register'"
    authorization_response_iss_parameter_supported: "true"
    response_modes_supported:
      - "'query'"
    response_types_supported:
      - "'code'"
    scopes_supported:
      - "'fhirUser' | 'offline_access' | 'openid' | 'profile'"
    subject_types_supported:
      - "'public'"
    token_endpoint_auth_methods_supported:
      - "'client_secret_basic' | 'client_secret_post' | 'none' | 'private_key_jwt'"
    token_endpoint_auth_signing_alg_values_supported:
      - "'ES384' | 'RS384'"
    token_endpoint: "'/oauth/token'"
    id_token_signing_alg_values_supported:
      - "'RS256'"
    request_uri_parameter_supported: "false"
    introspection_endpoint: "'/oauth/introspect'"
    revocation_endpoint: "'/oauth/revoke'"
    claim_types_supported:
      - "'normal'"
GET /oauth/jwks:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    keys:
      - kty: string
        n: string
        e: string
        kid: string
        alg: string
        use: string
GET /oauth/style.json:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    color_background: string
    color_error: string
    color_highlight: string
    color_modal_backdrop: string
    color_success: string
    color_text: string
    dim_border_radius: string
    dim_font_size: string
    dim_spacing_size: string
    font_family_body: string
    font_family_heading: string
GET /oauth/brands:
  $takes: {}
  status: "200"
  header etag: string
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    meta:
      lastUpdated: string
    type: string
    timestamp: string
    entry:
      - fullUrl: string
        resource:
          resourceType: "'Endpoint' | 'Organization'"
          id: string
          extension:
            - url: string
              extension?:
                - url: string
                  valueString?: string
                  valueReference?:
                    reference: string
              valueCode?: string
          identifier?:
            - system: string
              value: string
          active?: boolean
          name: string
          telecom?:
            - system: string
              value: string
          endpoint?:
            - reference: string
          status?: "'active'"
          connectionType?:
            system: string
            code: string
          contact?:
            - system: string
              value: string
          payloadType?:
            - coding:
                - system: string
                  code: string
          address?: string
POST /oauth/register:
  $takes:
    header authorization: string
    body:
      client_name: string
      redirect_uris:
        - string
      launch_uri: string
      scope: string
      token_endpoint_auth_method: string
  status: "201"
  header x-request-id: string
  body application/json:
    client_id: string
    client_id_issued_at: number
    client_secret: string
    client_secret_expires_at: number
    client_name: string
    launch_uri: string
    redirect_uris:
      - string
    token_endpoint_auth_method: string
    scope: string
    application_type: string
    grant_types:
      - string
    response_types:
      - string
    disabled: boolean
GET /oauth/authorize:
  $takes:
    response_type: string
    client_id: string
    redirect_uri: string
    scope: string
    state: string
    aud: string
    launch: string
    code_challenge: string
    code_challenge_method: string
  redirect:
    code: string
    state: string
    iss: string
POST /oauth/token, with a code:
  $takes:
    header authorization: string
    form grant_type: string
    form code: string
    form redirect_uri: string
    form code_verifier: string
  status: "200"
  header x-request-id: string
  body application/json:
    access_token: string
    expires_in: number
    id_token: string
    refresh_token: string
    scope: string
    token_type: "'Bearer'"
    tenant: string
    patient: string
    encounter: string
    fhirUser: string
    need_patient_banner: boolean
    smart_style_url: string
    claims of id_token:
      sub: string
      fhirUser: string
      profile: string
      aud: string
      exp: number
      iat: number
      iss: string
POST /oauth/token, to refresh:
  $takes:
    header authorization: string
    form grant_type: string
    form refresh_token: string
  status: "200"
  header x-request-id: string
  body application/json:
    access_token: string
    expires_in: number
    id_token: string
    refresh_token: string
    scope: string
    token_type: "'Bearer'"
    tenant: string
    patient: string
    encounter: string
    fhirUser: string
    need_patient_banner: boolean
    smart_style_url: string
read, outside the scopes: *shape7
app state, create:
  $takes:
    header authorization: string
    body:
      resourceType: string
      subject:
        reference: string
      code:
        coding:
          - system: string
            code: string
      extension:
        - url: string
          valueString: string
  status: "201"
  header etag: string
  header location: string
  header x-request-id: string
  body application/fhir+json: &shape8
    resourceType: "'Basic'"
    id: string
    meta:
      versionId: string
      lastUpdated: string
    subject:
      reference: string
    code:
      coding:
        - system: string
          code: string
    extension:
      - url: string
        valueString: string
app state, search:
  $takes:
    query subject: string
    query code: string
    header authorization: string
  status: "200"
  header x-request-id: string
  body application/fhir+json:
    resourceType: "'Bundle'"
    type: string
    total: number
    entry:
      - fullUrl: string
        resource: *shape8
        search:
          mode: string
app state, read:
  $takes:
    header authorization: string
  status: "200"
  header etag: string
  header x-request-id: string
  body application/fhir+json: *shape8
app state, update:
  $takes:
    header if-match: string
    header authorization: string
    body:
      resourceType: string
      subject:
        reference: string
      code:
        coding:
          - system: string
            code: string
      extension:
        - url: string
          valueString: string
      id: string
  status: "200"
  header etag: string
  header x-request-id: string
  body application/fhir+json: *shape8
app state, delete:
  $takes:
    header if-match: string
    header authorization: string
  status: "204"
  header x-request-id: string
POST /oauth/introspect:
  $takes:
    header authorization: string
    form token: string
  status: "200"
  header x-request-id: string
  body application/json:
    active: boolean
    client_id: string
    token_type: "'Bearer'"
    iss: string
    sub: string
    aud: string
    iat: number
    exp: number
    scope: string
    tenant: string
    patient: string
    encounter: string
    fhirUser: string
    need_patient_banner: boolean
    smart_style_url: string
POST /oauth/revoke:
  $takes:
    header authorization: string
    form token: string
  status: "200"
  header x-request-id: string
POST /oauth/introspect, once revoked:
  $takes:
    header authorization: string
    form token: string
  status: "200"
  header x-request-id: string
  body application/json:
    active: boolean
POST /oauth/token, refused:
  $takes:
    header authorization: string
    form grant_type: string
    form refresh_token: string
  status: "400"
  header x-request-id: string
  body application/json:
    error: "'invalid_grant'"
    error_description: string
    error_uri: string
POST /oauth/token, as a service:
  $takes:
    form grant_type: string
    form scope: string
    form client_assertion_type: string
    form client_assertion: string
  status: "200"
  header x-request-id: string
  body application/json:
    access_token: string
    expires_in: number
    scope: string
    token_type: "'Bearer'"
    tenant: string
an /api error, with no token:
  $takes: {}
  status: "401"
  header www-authenticate: string
  header x-request-id: string
  body application/json:
    code: "'UNAUTHORIZED'"
    message: string
    status: number
    requestId: string
an /api error, without the policy:
  $takes:
    header authorization: string
  status: "403"
  header x-request-id: string
  body application/json:
    code: "'FORBIDDEN'"
    message: string
    status: number
    requestId: string
an /api error, for a body that is not valid:
  $takes:
    header authorization: string
    body:
      format: string
  status: "400"
  header x-request-id: string
  body application/json:
    code: "'BAD_REQUEST'"
    message: string
    status: number
    requestId: string
    errors:
      resourceTypes:
        - string
GET /health/live:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    status: "'ok'"
GET /health/ready:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    status: "'ok'"
    checks:
      - name: string
        up: boolean
        latencyMs: number
        message: "null"
GET /metrics:
  $takes:
    header authorization: string
  status: "200"
  header x-request-id: string
  body text/plain:
    chartgate_http_request_duration_seconds:
      type: "'histogram'"
      label method: string
      label route: string
      label status: string
    chartgate_upstream_request_duration_seconds:
      type: "'histogram'"
      label method: string
      label status: string
    chartgate_audit_records_total:
      type: "'counter'"
      label outcome: string
    chartgate_audit_failures_total:
      type: "'counter'"
    chartgate_alert_webhook_attempts_total:
      type: "'counter'"
    chartgate_security_alerts_total:
      type: "'counter'"
      label kind: string
GET /metrics, with no token:
  $takes: {}
  status: "401"
  header www-authenticate: string
  header x-request-id: string
  body application/json:
    code: string
    message: string
    status: number
    requestId: string
GET /openapi.json:
  $takes: {}
  status: "200"
  header x-request-id: string
  body application/json:
    openapi: string
POST /internal/keycloak-events:
  $takes:
    header authorization: string
    body:
      realm: string
      userId: string
  status: "204"
  header x-request-id: string
