"""The model of Nascimento, Cherri and Oliveira."""
