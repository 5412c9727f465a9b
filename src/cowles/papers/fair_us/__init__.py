"""Our figures for Ray Fair's US model beside his program's."""
