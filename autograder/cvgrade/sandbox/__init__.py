"""The processes that run student code, and their confinement.

judge --starts--> zygote (libraries loaded, no secrets) --forks--> worker (confined)
"""
