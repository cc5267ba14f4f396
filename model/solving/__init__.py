"""From a problem to a plan with its true status, bound and gap."""
