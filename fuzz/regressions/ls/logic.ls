/PROG A
/MN
1: R[1]=(2+3)*4 ;
2: PR[1]=P[1] ;
3: PR[1,2]=PR[1,2]+R[1] ;
4: LBL[1] ;
5:J P[1] 50% CNT50 ACC80 ;
6:L P[2] 100mm/sec FINE Wjnt Offset,PR[1] ;
7:C P[1]
 : P[2] 2sec FINE ;
8: IF R[1]<3 AND DI[1]=ON,JMP LBL[1] ;
9: SELECT R[1]=1,CALL B(1) ;
10: IF (R[1]>1) THEN ;
11: WAIT .50(sec) ;
12: ENDIF ;
/POS
P[1]{ GP1: UF : 0, UT : 0, J1= 0 deg, J2= 0 deg, J3= 0 deg, J4= 0 deg, J5= -90 deg, J6= 0 deg };
P[2]{ GP1: UF : 0, UT : 0, J1= 2 deg, J2= 1 deg, J3= 0 deg, J4= 0 deg, J5= -90 deg, J6= 0 deg };
/END
