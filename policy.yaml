# Who may do what. Whatever this file does not allow is denied. To change it, copy it and set CHARTGATE_POLICY_FILE.
# docs/reference/access.md describes the format.
version: 1

roles: [admin, practitioner, nurse, front_desk, patient, api_client]

# `roles` hold a policy for every patient of their tenant; `own` hold it for their linked patients only.
policies:
  CanReadPatients:
    roles: [admin, practitioner, nurse, front_desk]
    own: [patient]
    scopes: [user/Patient.rs, user/RelatedPerson.rs, user/Coverage.rs, user/Appointment.rs]
    searchAcrossPatients: [Patient, RelatedPerson, Coverage, Appointment]
  CanWritePatients:
    roles: [admin, practitioner]
    scopes: [user/Patient.cu, user/RelatedPerson.cu, user/Coverage.cu, user/Appointment.cu]
  CanReadVitals:
    roles: [admin, practitioner, nurse]
    own: [patient]
    scopes:
      - user/Observation.rs?category=http://terminology.hl7.org/CodeSystem/observation-category|vital-signs
  CanWriteVitals:
    roles: [admin, practitioner, nurse]
    scopes:
      - user/Observation.cu?category=http://terminology.hl7.org/CodeSystem/observation-category|vital-signs
  CanReadConditions:
    roles: [admin, practitioner, nurse]
    own: [patient]
    scopes: [user/Condition.rs, user/AllergyIntolerance.rs]
  CanWriteConditions:
    roles: [admin, practitioner]
    scopes: [user/Condition.cu, user/AllergyIntolerance.cu]
  CanReadMedications:
    roles: [admin, practitioner, nurse]
    own: [patient]
    scopes:
      - user/MedicationRequest.rs
      - user/MedicationStatement.rs
      - user/MedicationDispense.rs
      - user/MedicationAdministration.rs
      - user/Immunization.rs
  CanWriteMedications:
    roles: [admin, practitioner]
    scopes:
      - user/MedicationRequest.cu
      - user/MedicationStatement.cu
      - user/MedicationDispense.cu
      - user/MedicationAdministration.cu
      - user/Immunization.cu
  CanReadLabs:
    roles: [admin, practitioner, nurse]
    own: [patient]
    scopes:
      - user/Observation.rs?category=http://terminology.hl7.org/CodeSystem/observation-category|laboratory
      - user/DiagnosticReport.rs
      - user/ServiceRequest.rs
      - user/Specimen.rs
  CanOrderLabs:
    roles: [admin, practitioner]
    scopes:
      - user/Observation.cu?category=http://terminology.hl7.org/CodeSystem/observation-category|laboratory
      - user/DiagnosticReport.cu
      - user/ServiceRequest.cu
      - user/Specimen.cu
  CanReadClinicalOverviews:
    roles: [admin, practitioner, nurse]
    searchAcrossPatients: ['*']
  CanViewDashboard:
    roles: [admin, practitioner, nurse]
  CanManageAlerts:
    roles: [admin, practitioner, nurse]
    scopes: [user/Flag.crus]
  CanManageExports:
    roles: [admin, practitioner]
    scopes: [user/Group.crus]
  CanDeleteExports:
    roles: [admin]
  CanManageUsers:
    roles: [admin]
  CanViewAuditLogs:
    roles: [admin]
    scopes: [user/AuditEvent.rs]

# FHIR rights beyond the policies'. `class` and `except` say which types a `*` stands for.
rules:
  ReadRestOfChart:
    policies: [CanReadVitals, CanReadConditions, CanReadMedications, CanReadLabs]
    scopes: [user/*.rs]
    class: patient
    except: [Patient, RelatedPerson, Coverage, Appointment, Flag, Group]
  WriteRestOfChart:
    policies: [CanWriteVitals, CanWriteConditions, CanWriteMedications, CanOrderLabs]
    scopes: [user/*.cu]
    class: patient
    except: [Patient, RelatedPerson, Coverage, Appointment, Flag, Group]
  ReadDirectory:
    everyone: true
    scopes: [user/*.rs]
    class: directory
  WriteDirectory:
    roles: [admin]
    scopes: [user/*.cu]
    class: directory
  AdministratorsOnly:
    roles: [admin]
    scopes: [user/*.crus]
    class: admin
    except: [AuditEvent]
  Delete:
    roles: [admin]
    scopes: [user/*.d]
    except: [AuditEvent]
  # A ceiling: a service has only the system/ scopes of its token.
  BackendService:
    roles: [api_client]
    scopes: [system/*.cruds]
    except: [AuditEvent]
    searchAcrossPatients: ['*']
