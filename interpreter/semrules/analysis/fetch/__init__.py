"""This package implements `semrules fetch`, which saves published reports exactly as they came."""
