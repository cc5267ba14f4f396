"""The unattended daily job, its log and its status."""
