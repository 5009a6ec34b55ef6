"""Thresholds that keep their promise: purity, combined pipelines, scores, classes and drift."""
