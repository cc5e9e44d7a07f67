"""The claims as they were observed: the sample, its checks, its years and its survival curve."""
