"""Pf under nested pulse loads (Ferry Borges and Castanheta), by integration."""
