"""dados-energia, "the mirror": Tiago Felícia's copy of SNIRH's and REN's figures (CC BY 4.0)."""
